import runpy
from pathlib import Path

import pytest

from hydralfd_gym import make_env

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_a_saved_agent_scores_what_it_does_in_the_env(rows, suite_file, tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3", reason="needs the extra `rl`")
    monkeypatch.chdir(tmp_path)
    agent = runpy.run_path(str(EXAMPLES / "train_rl.py"))["make_agent"](0)
    scaling = agent.get_vec_normalize_env()
    scaling.reset()  # Gives the scaling something to save.
    Path("out/agent").mkdir(parents=True)
    agent.save("out/agent/agent.zip")
    scaling.save("out/agent/scaling.pkl")
    row = rows(suite_file([f"{EXAMPLES / 'rl_method.py'}:Agent"], tasks=["funnel"])).iloc[0]

    with make_env("funnel", backend="planar") as env:
        seen, _ = env.reset(seed=int(row["seed"]))
        over = [False]
        while not any(over):
            action, _ = agent.predict(scaling.normalize_obs(seen), deterministic=True)
            seen, _, *over, info = env.step(action)
    assert row["final_error"] == pytest.approx(info["goal_distance"], rel=1e-5)
