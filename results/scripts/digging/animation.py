"""The README's animation: `hsmm`, learned from eight scripted takes, digs a trench.

python results/scripts/digging/animation.py [--view 3d] [--out results/digging/trench.gif]

The takes and the episode are in the same soil, so the skill need not adapt to it.
"""

import argparse
from pathlib import Path

from baselines import Hsmm
from hydralfd_gym import make_env
from hydralfd_gym.envs import STEP
from hydralfd_gym.teleop import record_demonstrations
from learning.figures.saving import save_animation

SKIP, SPEED_UP = 8, 4
WORLD = {"variant": 1, "condition": {"soil": "stiff-clay"}}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--view", default="side", choices=["side", "3d"])
    parser.add_argument("--out", type=Path, default=Path("results/digging/trench.gif"))
    given = parser.parse_args()
    takes = record_demonstrations("trench", 8, operator="expert", **WORLD)
    policy = Hsmm(rig="excavator").fit([take.averaged() for take in takes])
    picture = {"render_mode": "rgb_array", "view": given.view, "width": 640, "height": 400}
    with make_env("trench", action_mode="impedance", reveal=True, **picture, **WORLD) as env:
        observation, info = env.reset(seed=0)
        policy.reset(observation)
        frames, step, over = [], 0, False
        while not over:
            if step % SKIP == 0:
                frames.append(env.render())
            observation, _, terminated, truncated, info = env.step(policy.act(observation))
            step, over = step + 1, terminated or truncated
    print(f"Success: {info['is_success']}, with {info['volume']:.2f} m³ in {step * STEP:.0f} s")
    save_animation(frames + frames[-1:] * 8, SKIP * STEP / SPEED_UP, given.out)
