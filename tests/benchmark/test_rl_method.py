import runpy
from pathlib import Path

import pytest

from hydralfd_gym import make_env
from hydralfd_gym.teleop import record_demonstrations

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


@pytest.mark.slow
def test_an_agent_with_a_memory_acts_as_in_training_and_finds_the_variant(tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3", reason="needs the extra `rl`")
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.setenv("HYDRALFD_AGENT", str(tmp_path))
    training, method = (runpy.run_path(str(EXAMPLES / f)) for f in ("train_rl.py", "rl_method.py"))
    agent = training["make_agent"](3, "crate")
    scaling = agent.get_vec_normalize_env()
    scaling.reset()
    training["save"](agent, "crate", tmp_path)
    policy = method["Agent"]().fit(
        record_demonstrations("crate", 3, 9, variant=2, backend="planar")
    )
    assert policy.variant.tolist() == [0, 0, 1, 0]

    envs, env = training["make_envs"]("crate", 1, "planar", 2), make_env("crate", backend="planar")
    envs.seed(4)
    seen, (observation, _), moves = envs.reset(), env.reset(seed=4), set()
    policy.reset(observation)
    for _ in range(12):
        move = agent.predict(scaling.normalize_obs(seen), deterministic=True)[0]
        seen = envs.step(move)[0]
        moves.add(int(move[0]))
        for _ in range(training["HOLD"]):
            observation = env.step(policy.act(observation))[0]
        assert observation[2:6].tolist() == seen[0, 4:8].tolist()
    assert len(moves) > 1
