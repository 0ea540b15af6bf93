import re
import runpy
from pathlib import Path

from hydralfd_gym.benchmark.planning.suite_file import read_suite

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_manuals_suite_opens(tmp_path):
    (path := tmp_path / "suite.toml").write_text(blocks("benchmark.md", "toml")[-1])
    assert read_suite(path).scenarios("slide")[-1].condition == {"friction": 0.3, "offset": 0.1}


def test_the_manuals_tables_are_those_in_results():
    """If this fails, run `python results/scripts/suite_results.py docs`."""
    script = runpy.run_path(str(ROOT / "results" / "scripts" / "suite_results.py"))
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    slots = [s for page in pages for s in script["SLOT"].finditer(page.read_text(encoding="utf-8"))]
    assert slots
    for slot in slots:
        table = ROOT / "results" / f"{slot[2]}.md"  # The slot of one not made is empty.
        assert slot[0] == slot[1] + (table.read_text("utf-8") if table.exists() else "") + slot[3]
