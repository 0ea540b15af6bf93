"""A seeded property: with one number of a sound skill wrong, it is refused or it does no harm.

results/scripts/rig/rig_skills.py does the same with more edits, on another seed.
"""

from importlib import import_module
from pathlib import Path

import pytest

from hardware.link import client

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.fixture
def trials(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "results/scripts/rig")
    for name in ("socket", "select"):  # The script replaces them, and this puts them back.
        monkeypatch.setattr(client, name, getattr(client, name))
    return import_module("rig_skills")


@pytest.mark.parametrize(
    ("method", "task"), [("sector-phases", "corner"), ("sector-graph", "notch")]
)
def test_an_edited_skill_is_refused_or_stays_within_the_force_limit(trials, method, task):
    *_, hardest, edits, refused, peak, over = trials.edited_row(method, task, edits=10, seed=1)
    assert over == "0", f"{hardest} gave {peak} kN"
    assert 0 < int(refused) < int(edits)
