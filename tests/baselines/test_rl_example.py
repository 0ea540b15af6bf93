import runpy
from pathlib import Path

import numpy as np
import pytest

STILL, OUT, IN, SLOWLY_IN = 0, 1, 3, 7


def test_the_memory_of_the_rl_example_is_enough_for_datum_in_one_episode_after_another():
    pytest.importorskip("stable_baselines3", reason="needs the extra `rl`")
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/train_rl.py"))
    envs = example["make_envs"]("datum", 3, "planar", 0)
    envs.seed(0)
    seen, outcomes = envs.reset(), [[], [], []]
    while min(map(len, outcomes)) < 2:
        touched, way = seen[:, -3], seen[:, -2]
        moves = np.select([touched == 0, way > -0.2, way > -0.285], [OUT, IN, SLOWLY_IN], STILL)
        seen, _, done, infos = envs.step(moves)
        assert not seen[done, -3:].any()
        for row in np.flatnonzero(done):
            outcomes[row].append(infos[row]["is_success"])
    assert all(map(all, outcomes))
