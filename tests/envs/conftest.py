import numpy as np
import pytest

from hydralfd_gym.envs import Observation
from hydralfd_gym.tasks import TASKS


@pytest.fixture(params=TASKS)
def task(request):
    return request.param


@pytest.fixture(params=["mujoco", "planar"])
def backend(request):
    return request.param


@pytest.fixture
def scrape():
    """Velocity actions that come down, lean on what they meet and wander along it."""

    def actions(steps, seed=0):
        wander = np.random.default_rng(seed).uniform(-0.25, 0.25, (steps, 2))
        wander[:30, 1] -= 0.6
        return wander.astype(np.float32)

    return actions


@pytest.fixture
def transcript():
    """Everything that an env returns for some actions, as bytes, up to the episode's end."""

    def run(env, actions):
        rows = []
        for action in actions:
            observation, reward, terminated, truncated, info = env.step(action)
            numbers = np.hstack([observation, reward, terminated, truncated, *info.values()])
            rows.append(numbers.tobytes())
            if terminated or truncated:
                break
        return rows

    return run


@pytest.fixture
def pilot():
    """Makes a velocity policy that follows a task's route and leans on its goal."""

    def make(task):
        way = [np.array(point) for point in (*task.route, task.goal)]
        last = task.intent[-1]
        lean = np.array(getattr(last, "toward", getattr(last, "press", (0.0, 0.0))))
        way[-1] = way[-1] + 0.13 * lean
        if task.slide:
            way = [point + np.array((0, -0.13)) for point in way[:-1]] + way[-1:]

        def act(observation):
            seen = Observation.from_array(observation)
            gap = way[0] - seen.tip_position - seen.setpoint_offset
            distance = np.linalg.norm(gap)
            if len(way) > 1 and distance < 0.03:
                way.pop(0)
            return gap / max(distance, 1e-9) * min(0.4, 10 * distance)

        return act

    return make
