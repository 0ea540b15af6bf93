"""A task of your own: slide down a foam ramp until a wooden stop holds the tool."""

import gymnasium as gym

from hydralfd_gym import register_task
from hydralfd_gym.tasks import Area, Material, Press, Slide, Solid, Task, Touch, block
from hydralfd_gym.teleop import record_demonstrations

GOAL = (1.65, 0.54)  # Of the tool's centre, which stays 0.15 m from what it touches.
RAMP = Task(
    name="foam_ramp",
    solids=[
        Solid([(1.4, 0), (1.4, 0.35), (2.9, 0.65), (2.9, 0)], Material(8e4, friction=0.3)),
        block(x=(1.3, 1.5), y=(0.0, 0.7)),
    ],
    starts=[Area(x=(2.4, 2.5), y=(0.85, 0.9))],
    goal=GOAL,
    zone=Area(x=(-0.05, 0.02), y=(-0.1, 0.03)),  # Relative to the goal.
    intent=[Touch((-0.5, -1)), Slide(GOAL, press=(0, -1)), Press((-1, -1))],  # For the operator.
)
ENV_ID = register_task(RAMP)

if __name__ == "__main__":
    env = gym.make(ENV_ID, condition={"friction": [0.2, 0.5], "offset": [-0.03, 0.03]})
    print(ENV_ID, env.reset(seed=0)[1]["tip_position"])
    for demonstration in record_demonstrations(RAMP, count=2):
        print(f"A scripted demonstration of {demonstration.time[-1]:.1f} s")
