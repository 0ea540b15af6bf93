import base64
import csv
import html
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.benchmark.report.charts import sweep_map
from hydralfd_gym.benchmark.report.verdict import verdict_of

NAMES = ["=SUM(A1)", "<b>x</b> & y", r"$\frac{a_b$ 5% #1", "a|b *c* [d](e) `f`", '@é, "q"']
NAMES += ["μ → 0.2 ą 中 --x", "a;=1+1"]
ESCAPED = r"\x1b[2J\u202e"


@pytest.fixture(scope="module")
def named(hydralfd, suite_file, tmp_path_factory):
    """A run in which every name that a user can choose is awkward."""
    out = tmp_path_factory.mktemp("named")
    conditions = {name: {} for name in [*NAMES, "[/bold]", "\x1b[2J\u202e"]}
    suite = suite_file(["Ram", "Refuses"], name="</title><b>x\a", custom_conditions=conditions)
    return out, hydralfd("bench", "--suite", suite, "--jobs", 1, "--out", out, figures=True).out


def images(page):
    return [base64.b64decode(each) for each in re.findall(r'src="data:[^,]*,([^"]*)"', page)]


def test_the_page_holds_its_figures_and_animations_and_fetches_nothing(finished):
    page = (finished.folder / "report.html").read_text(encoding="utf-8")
    names = ["ranking", "map", "sweep-offset", "paths"]
    assert images(page) == [(finished.folder / "figures" / f"{n}.svg").read_bytes() for n in names]
    assert page.count("<animateMotion") == 4  # Two methods in two tasks.
    assert not re.search(r'(src|href)="(?!data:)|url\(|@import', page)
    assert "No winner in success" in page  # Two sets are too few.


def test_the_verdict_says_who_is_behind_and_when_the_sets_are_too_few():
    def beats(*pair):
        return "".join(pair) in ("ac", "ad", "bd")

    assert verdict_of("abcd", [], beats, sets=5) == (
        "No winner in success: a cannot be told from b. "
        "Both are clearly ahead of d. a is clearly ahead of c."
    )
    assert "4 sets of demonstrations are too few" in verdict_of("ab", [], beats, sets=4)


def test_a_method_that_always_crashed_is_not_compared(bench, suite_file):
    run = bench("--suite", suite_file(["ReturnsNothing", "Idle", "Refuses"]))
    out = run.out
    assert "\nReturnsNothing crashed in every episode" in out
    assert "Idle cannot be told from Refuses." in out
    assert out.endswith(f"Tables: {run.folder / 'tables'}\n")


def test_a_sweeps_map_puts_each_rate_beside_its_method_and_over_its_level():
    rates = {("a", 0.1): 0.1, ("a", -0.2): 0.2, ("b", 0.1): 0.3, ("b", -0.2): 0.4}
    summary = pd.DataFrame(
        {"task": "slide", "sweep": "tilt", "method": method, "level": level, "success": rate}
        for (method, level), rate in rates.items()
    )
    (axis,) = sweep_map(summary, "tilt", ["b", "a"]).axes
    methods, levels = axis.get_yticklabels(), axis.get_xticklabels()
    for text in axis.texts:
        column, row = map(int, text.get_position())
        cell = methods[row].get_text(), float(levels[column].get_text())
        assert int(text.get_text()) / 100 == rates.pop(cell)
    assert not rates


def test_names_stay_text_in_the_page_and_its_figures(named):
    page = (named[0] / "report.html").read_text(encoding="utf-8")
    assert "<b>x" not in page and "<script" not in page
    assert set(NAMES) <= set(map(html.unescape, re.findall(r"<th[^>]*>([^<]*)</th>", page)))
    assert set(NAMES) <= set(ElementTree.fromstring(images(page)[1]).itertext())


def test_names_stay_text_on_the_terminal(named):
    assert "[/bold]" in named[1] and "[d](e)" in named[1]


def test_names_stay_text_in_markdown(named):
    text = (named[0] / "tables" / "conditions.md").read_text(encoding="utf-8")
    rendered = MarkdownIt().enable("table").render(text)
    cells = re.findall(r"<th(?: [^>]*)?>([^<]*)</th>", rendered)
    assert [html.unescape(cell) for cell in cells] == ["Method", *NAMES, "[/bold]", ESCAPED]


def test_no_control_character_reaches_the_terminal_or_a_file(named):
    files = [path for path in named[0].rglob("*.*") if path.suffix != ".pdf"]
    for text in [named[1], *(path.read_text(encoding="utf-8") for path in files)]:
        assert not re.search("[\x1b\a\u202e]", text)
    assert ESCAPED in ElementTree.parse(named[0] / "figures" / "map.svg").getroot().itertext()


def test_no_cell_is_a_formula_where_a_spreadsheet_splits_at_semicolons(named):
    lines = [line for path in named[0].rglob("*.csv") for line in path.open(encoding="utf-8")]
    cells = [cell for row in csv.reader(lines, delimiter=";") for cell in row]
    assert any(cell.startswith("'=1+1") for cell in cells)
    assert not [cell for cell in cells if cell.startswith("=")]


def test_no_cell_of_any_csv_is_a_formula(named):
    cells = {
        cell
        for path in named[0].rglob("*.csv")
        for row in csv.reader(path.read_text(encoding="utf-8").splitlines())
        for cell in row
    }
    assert {"'=SUM(A1)", '\'@é, "q"'} <= cells
    assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]


def test_names_stay_text_in_latex():
    lines = (
        Table("a\nb\rc", ["Method", "a"], [[r"$\frac{a_b$ 5% #1 & ~", "−3 [1]"]])
        .latex()
        .splitlines()
    )
    assert lines[0] == "% a b c"
    assert lines[5] == (
        r"\$\textbackslash{}frac\{a\_b\$ 5\% \#1 \& \textasciitilde{} & $-$3 {[}1{]} \\"
    )


@pytest.mark.slow
def test_the_latex_tables_compile(named, needs, tmp_path):
    needs("pdflatex", "texlive-latex-recommended")
    every = "".join(map(chr, [*range(0x460), *range(0x2000, 0x2300), 0x1F600]))
    rows = [[every[start : start + 40]] for start in range(0, len(every), 40)]
    tables = [Table(every, ["a"], rows).latex()]
    tables += [path.read_text(encoding="ascii") for path in named[0].glob("tables/*.tex")]
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n\n".join([head, *tables, r"\end{document}"]), "ascii")
    words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout[-1000:]
    assert "Missing character" not in (tmp_path / "paper.log").read_text(errors="replace")
    assert r"$\mu$ $\rightarrow$ 0.2" in "".join(tables[1:])


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs the system package chromium")
def test_in_a_browser_every_figure_loads_and_the_tool_moves(finished, tmp_path):
    probe = """<script>onload = () => setTimeout(() => {
      const svg = document.querySelector("svg"), tool = svg.querySelector("circle");
      const at = time => (svg.setCurrentTime(time), tool.getBoundingClientRect().x);
      svg.pauseAnimations();
      const drawn = [...document.images].filter(image => image.naturalWidth > 300).length;
      document.body.textContent = `drawn ${drawn}, moved ${at(0.01) - at(5) > 30}`;
    }, 500)</script>"""
    page = (finished.folder / "report.html").read_text(encoding="utf-8")
    # The page's own policy forbids every script, so the probe's has to be let in.
    page = page.replace("default-src 'none'", "default-src 'none'; script-src 'unsafe-inline'")
    (tmp_path / "probed.html").write_text(page + probe, encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    words = ["chromium", *flags, f"--user-data-dir={tmp_path}", "--virtual-time-budget=2000"]
    words += ["--dump-dom", (tmp_path / "probed.html").as_uri()]
    shown = subprocess.run(words, capture_output=True, text=True, timeout=120, check=True).stdout
    assert "drawn 4, moved true" in shown
