"""Train PPO on the planar vector env, and score it on MuJoCo. Needs the extra `rl`.

The groove is up to 10 cm from where the agent is told it is, so it has to feel its way in.

    python examples/train_rl.py [--seed N] [--steps N] [--out DIR]
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

from hydralfd_gym.envs.sb3 import Sb3VecEnv

ENV_ID, CONDITION = "HydraLfD/Funnel-v0", "large-offset"
torch.set_num_threads(1)  # The network is too small to gain from more.


def make_agent(seed: int) -> PPO:
    envs = Sb3VecEnv(ENV_ID, 64, backend="planar", condition=CONDITION)
    return PPO(
        "MlpPolicy",
        VecNormalize(VecMonitor(envs)),
        n_steps=128,
        batch_size=1024,
        n_epochs=8,
        learning_rate=1e-3,
        use_sde=True,  # Smooth exploration: under white noise the tool never comes to rest.
        sde_sample_freq=32,
        policy_kwargs={"log_std_init": -3.0},
        seed=seed,
        device="cpu",
    )


def success_on_mujoco(agent: PPO, episodes: int = 100) -> float:
    """The share of successes, in worlds whose seeds training has not used."""
    scaling = agent.get_vec_normalize_env()
    envs = Sb3VecEnv(ENV_ID, episodes, backend="mujoco", condition=CONDITION)
    envs.seed(1_000_000)
    observations, outcomes = envs.reset(), {}
    while len(outcomes) < episodes:
        actions, _ = agent.predict(scaling.normalize_obs(observations), deterministic=True)
        observations, _, done, infos = envs.step(actions)
        for row in np.flatnonzero(done):
            outcomes.setdefault(row, infos[row]["is_success"])
    envs.close()
    return float(np.mean(list(outcomes.values())))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=300_000)
    parser.add_argument("--out", type=Path, help="folder for the agent and its scaling")
    options = parser.parse_args()
    agent = make_agent(options.seed)
    while agent.num_timesteps < options.steps:
        agent.learn(min(100_000, options.steps), reset_num_timesteps=False)
        print(f"{agent.num_timesteps} steps: {success_on_mujoco(agent):.0%} success on MuJoCo")
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
        agent.save(options.out / "agent.zip")
        agent.get_vec_normalize_env().save(options.out / "scaling.pkl")
