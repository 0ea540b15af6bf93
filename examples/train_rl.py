"""Train one PPO agent for all variants of a task, and score it on MuJoCo. Needs the extra `rl`.

On Funnel, the groove is up to 10 cm from where the agent is told it is, so it has to feel its way
in. On a task of feel, it observes the variant, and has to remember where it touched.

    python examples/train_rl.py [--task NAME] [--seed N] [--steps N] [--out DIR]
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper, VecMonitor, VecNormalize

from hydralfd_gym import register_task
from hydralfd_gym.envs import Observation
from hydralfd_gym.envs.sb3 import Sb3VecEnv
from hydralfd_gym.tasks import Task, get_task

HOLD = 8  # Env steps for which a move is held.
SPEEDS = 0.32, -0.32, 0.14, -0.14  # of the action's range: 16 or 7 cm/s, each way
TOUCH = 0.6  # kN, the observation's unit
torch.set_num_threads(1)  # The network is too small to gain from more.


class Memory:
    """What is felt, whether the tool has touched, and its way from the first touch, in a batch."""

    def __init__(self, observations: np.ndarray) -> None:
        first, count = Observation.from_array(observations[0]), len(observations)
        self.n, self.threshold = len(first.tip_position), TOUCH * first.ranges.force_scale
        # Stand still, or move along one axis. An agent that explores can still come to rest.
        self.moves = np.float32([[0] * self.n, *np.kron(np.c_[list(SPEEDS)], np.eye(self.n))])
        self.touched = np.zeros((count, 1), bool)
        self.place, self.force = np.zeros((2, count, self.n), np.float32)

    def forget(self, rows: np.ndarray) -> None:
        self.touched[rows], self.force[rows] = False, 0.0

    def update(self, observations: np.ndarray) -> np.ndarray:
        tip, velocity, force, _, lead = np.split(observations[:, : 5 * self.n], 5, axis=1)
        np.copyto(self.place, tip, where=~self.touched)
        self.force += (force - self.force) / 4  # Filtered, so that a start's jolt is no touch.
        self.touched |= np.linalg.norm(self.force, axis=1, keepdims=True) > self.threshold
        return np.hstack([velocity, force, lead, self.touched, tip - self.place])


class Remembering(VecEnvWrapper):
    """Holds each move, and shows the variant and the `Memory`. The envs observe their variant."""

    def __init__(self, envs: VecEnv, variants: int) -> None:
        self.memory, self.variant = Memory(envs.reset()), slice(-3 - variants, -3)
        seen = spaces.Box(-np.inf, np.inf, (variants + 4 * self.memory.n + 1,))
        super().__init__(envs, seen, spaces.Discrete(len(self.memory.moves)))

    def reset(self) -> np.ndarray:
        observations = self.venv.reset()
        self.memory = Memory(observations)
        return np.hstack([observations[:, self.variant], self.memory.update(observations)])

    def step_async(self, actions: np.ndarray) -> None:
        self.speeds = self.memory.moves[actions]

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict]]:
        total, over = np.zeros(self.num_envs, np.float32), np.zeros(self.num_envs, dtype=bool)
        endings = [{} for _ in over]
        for _ in range(HOLD):  # An env that has begun anew waits for its next move.
            observations, rewards, done, infos = self.venv.step(self.speeds * ~over[:, None])
            total += rewards * ~over
            for row in np.flatnonzero(done):
                # A job is judged at its time limit, so there is no value beyond it.
                endings[row] = {key: infos[row][key] for key in ("is_success", "ending")}
            over |= done
            self.memory.forget(done)
            remembered = self.memory.update(observations)
        return np.hstack([observations[:, self.variant], remembered]), total, over, endings


def needs_memory(task: str) -> bool:
    found = get_task(task)
    return bool(found.variants or getattr(found, "job", None))


def make_envs(task: str, count: int, backend: str, variant: int | str = "random") -> VecEnv:
    found = get_task(task)
    name, planar = register_task(found), isinstance(found, Task)
    options = {"backend": backend, "threads": 1} if planar else {}
    if not needs_memory(task):
        return Sb3VecEnv(name, count, condition="large-offset" if planar else "nominal", **options)
    envs = Sb3VecEnv(name, count, variant=variant, observe_variant=True, **options)
    return Remembering(envs, 1 + len(found.variants))


def make_agent(seed: int, task: str = "funnel") -> PPO:
    if needs_memory(task):
        # The reward is dense, so a short horizon serves. Entropy keeps it trying to back off.
        own = {"n_steps": 32, "batch_size": 512, "n_epochs": 5, "gamma": 0.9, "ent_coef": 0.02}
    else:
        own = {
            "n_steps": 128,
            "batch_size": 1024,
            "n_epochs": 8,
            "use_sde": True,  # Smooth exploration: under white noise the tool never comes to rest.
            "sde_sample_freq": 32,
            "policy_kwargs": {"log_std_init": -3.0},
        }
    envs = VecNormalize(VecMonitor(make_envs(task, 64, "planar")))
    return PPO("MlpPolicy", envs, learning_rate=1e-3, seed=seed, device="cpu", **own)


def success_on_mujoco(
    agent: PPO, episodes: int = 100, task: str = "funnel", variant: int | str = "random"
) -> float:
    """The share of successes, in worlds whose seeds training has not used."""
    scaling = agent.get_vec_normalize_env()
    envs = make_envs(task, episodes, "mujoco", variant)
    envs.seed(1_000_000)
    observations, outcomes = envs.reset(), {}
    while len(outcomes) < episodes:
        actions, _ = agent.predict(scaling.normalize_obs(observations), deterministic=True)
        observations, _, done, infos = envs.step(actions)
        for row in np.flatnonzero(done):
            outcomes.setdefault(row, infos[row]["is_success"])
    envs.close()
    return float(np.mean(list(outcomes.values())))


def save(agent: PPO, task: str, folder: Path) -> None:
    """For `rl_method.py`."""
    folder.mkdir(parents=True, exist_ok=True)
    agent.save(folder / "agent.zip")
    agent.get_vec_normalize_env().save(folder / "scaling.pkl")
    (folder / "task.txt").write_text(task)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--task", default="funnel", help="a task's name, or FILE.py:NAME")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=300_000)
    parser.add_argument("--out", type=Path, help="folder for the agent and its scaling")
    options = parser.parse_args()
    agent = make_agent(options.seed, options.task)
    while agent.num_timesteps < options.steps:
        agent.learn(min(100_000, options.steps), reset_num_timesteps=False)
        success = success_on_mujoco(agent, task=options.task)
        print(f"{agent.num_timesteps} steps: {success:.0%} success on MuJoCo", flush=True)
    if options.out:
        save(agent, options.task, options.out)
