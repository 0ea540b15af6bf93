"""The method's and the formats' pages say what the code does."""

import re
from pathlib import Path

import numpy as np
import pytest

from hydralfd_gym.demos import read_demonstration
from learning import read_skill

ROOT = Path(__file__).parents[2]
METHOD, FORMATS = ((ROOT / "docs" / f"{n}.md").read_text("utf-8") for n in ("method", "formats"))


def block(page, language):
    return re.search(rf"\n\n```{language}\n(.*?)```", page, re.DOTALL)[1]


def test_every_function_in_the_table_of_equations_exists():
    rows = re.findall(r"\| `([\w/]+\.py)` \| (.+) \|", METHOD)
    assert len(rows) > 15
    for path, names in rows:
        source = (ROOT / path).read_text("utf-8")
        assert all(f"def {name}(" in source for name in re.findall(r"`(\w+)`", names)), path


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(block(METHOD, "python") + block(FORMATS, "python"), names)
    half = np.arctan(1 / 0.4) / 2
    assert names["learner"].direction_ == pytest.approx([np.cos(half), -np.sin(half)], abs=1e-3)
    Path("demo.csv").write_text(block(FORMATS, ""))
    Path("skill.json").write_text(block(FORMATS, "json"))
    assert read_demonstration("demo.csv").goal.tolist() == [1.7, 0.6]
    assert read_skill("skill.json").primitives[0].push == 2000
