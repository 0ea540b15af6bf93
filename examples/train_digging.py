"""Train PPO to fill the excavator's bucket by feel. Needs the extra `rl`.

python examples/train_digging.py [--minutes 60] [--seed N] [--threads N] [--out DIR]
"""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper, VecMonitor, VecNormalize

from hydralfd_gym.envs.sb3 import Sb3VecEnv

HOLD = 8  # Env steps for which an action is held.
TOOL, GOAL_OFFSET, EXTRAS = slice(0, 9), slice(9, 11), slice(27, -3)
torch.set_num_threads(1)  # The network is too small to gain from more.


class Holding(VecEnvWrapper):
    """Holds each velocity for a third of a second, and shows the agent the tool's pose, velocity
    and force, the way to the entry, the surface and the load."""

    def __init__(self, envs: VecEnv) -> None:
        size = self._seen(np.zeros((1, *envs.observation_space.shape))).shape[1]
        super().__init__(envs, spaces.Box(-np.inf, np.inf, (size,)))

    def reset(self) -> np.ndarray:
        return self._seen(self.venv.reset())

    def step_async(self, actions: np.ndarray) -> None:
        self.speeds = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict]]:
        total, over = np.zeros(self.num_envs, np.float32), np.zeros(self.num_envs, dtype=bool)
        endings = [{} for _ in over]
        for _ in range(HOLD):  # An env that has begun anew waits for its next action.
            observations, rewards, done, infos = self.venv.step(self.speeds * ~over[:, None])
            total += rewards * ~over
            for row in np.flatnonzero(done & ~over):
                endings[row] = {"is_success": infos[row]["is_success"]}
            over |= done
        return self._seen(observations), total, over, endings

    def _seen(self, observations: np.ndarray) -> np.ndarray:
        return np.hstack([observations[:, part] for part in (TOOL, GOAL_OFFSET, EXTRAS)])


def make_envs(count: int, threads: int) -> VecEnv:
    return Holding(Sb3VecEnv("HydraLfD/Fill-v0", count, threads=threads))


def success(agent: PPO, threads: int, episodes: int = 100) -> float:
    """The share of successes, in worlds whose seeds training has not used."""
    scaling, envs = agent.get_vec_normalize_env(), make_envs(episodes, threads)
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
    parser.add_argument("--minutes", type=float, default=60.0, help="of processor time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--out", type=Path, help="folder for the agent and its scaling")
    options = parser.parse_args()
    envs = VecNormalize(VecMonitor(make_envs(32, options.threads)))
    settings = {"n_steps": 32, "batch_size": 256, "gamma": 0.95, "learning_rate": 1e-3}
    settings["policy_kwargs"] = {"log_std_init": -0.7}
    agent = PPO("MlpPolicy", envs, seed=options.seed, device="cpu", **settings)
    start = time.process_time()
    while (minutes := (time.process_time() - start) / 60) < options.minutes:
        agent.learn(10_000, reset_num_timesteps=False)
        recent = np.mean(agent.ep_success_buffer)
        print(f"{HOLD * agent.num_timesteps} steps: {recent:.0%} success in training", flush=True)
    print(f"After {minutes:.1f} minutes: {success(agent, options.threads):.0%} in new worlds")
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
        agent.save(options.out / "agent.zip")
        agent.get_vec_normalize_env().save(options.out / "scaling.pkl")
