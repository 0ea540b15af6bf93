"""DAgger (Ross, Gordon and Bagnell, 2011): the learner drives, and the expert labels each state.

The first round is plain behaviour cloning. Each later round adds the states that the learner
reached by itself, so that it learns to recover from its own mistakes.

    python examples/dagger.py [TASK]
"""

import sys

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor

from hydralfd_gym import make_env
from hydralfd_gym.benchmark import Expert

ROUNDS, EPISODES = 5, 10


def dagger(task: str = "corner", rounds: int = ROUNDS, episodes: int = EPISODES) -> list[float]:
    """Each round's share of successes. The expert drives the first, and the learner the rest."""
    env = make_env(task, backend="planar", condition="offset")
    expert, learner = Expert(env), ExtraTreesRegressor(10, min_samples_leaf=3, random_state=0)
    states, labels, scores = [], [], []
    for round_ in range(rounds):
        successes = 0
        for episode in range(episodes):
            observation, _ = env.reset(seed=round_ * episodes + episode)
            expert.reset(observation)
            ended = False
            while not ended:
                states.append(
                    observation[4:10]
                )  # the force, and the ways to the goal and the set-point
                labels.append(expert.act(observation))
                action = learner.predict(states[-1:])[0] if round_ else labels[-1]
                observation, _, terminated, truncated, info = env.step(action)
                ended = terminated or truncated
            successes += info["is_success"]
        learner.fit(np.array(states), np.array(labels))
        scores.append(successes / episodes)
        print(f"Round {round_}: {scores[-1]:.0%} success, {len(labels)} labels so far")
    return scores


if __name__ == "__main__":
    dagger(*sys.argv[1:2])
