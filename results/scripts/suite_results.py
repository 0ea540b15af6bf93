"""Run a suite and publish it: results/benchmark, the episodes for `--against`, the docs' tables.

    python results/scripts/suite_results.py feel-hard        any built-in suites, with every method
    python results/scripts/suite_results.py feel full --methods sector-graph    replace these rows
    python results/scripts/suite_results.py tune             the shipped settings
    python results/scripts/suite_results.py docs             only copy the tables into the docs

The same command resumes a run that was stopped, from out/. In a page, the lines between
`<!-- FOLDER/NAME -->` and `<!-- end -->` are replaced by results/FOLDER/NAME.md.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.benchmark.joining.archive import PUBLISHED, publish
from hydralfd_gym.benchmark.planning.method_spec import BLIND, EXPERT, REFERENCES, find_method
from hydralfd_gym.benchmark.planning.suite import ALL
from hydralfd_gym.benchmark.request import choose
from hydralfd_gym.benchmark.running.store import is_complete
from hydralfd_gym.benchmark.tuning import SHIPPED, read_settings, settings_text

ROOT = Path(__file__).resolve().parents[2]
RESULTS = ROOT / "results" / "benchmark"
OUT, TOOK = ROOT / "out", ".seconds"
HYDRALFD = [sys.executable, "-c", "from hydralfd_gym.cli.main import main; main()"]
TUNING = {"feel": "feel-tuning", "full": "tuning", "feel-hard": "feel-hard-tuning"}
LARGEST_FILE = 2_000_000  # bytes. A larger figure stays in the report in out/.
SLOT = re.compile(r"(<!-- ([\w-]+(?:/[\w-]+)+) -->\n).*?(<!-- end -->)", re.DOTALL)


def run(folder: Path, *words: str) -> None:
    """A `hydralfd` command into `folder`. The time of each try at it is added up."""
    if is_complete(folder):
        shutil.rmtree(folder)
    before = float((folder / TOOK).read_text()) if (folder / TOOK).exists() else 0.0
    began = time.perf_counter()
    try:
        status = subprocess.run([*HYDRALFD, *words, "--out", folder]).returncode
    finally:
        if folder.is_dir():
            write_atomically(folder / TOOK, f"{before + time.perf_counter() - began:.0f}")
    if status:
        sys.exit(status)


def check_methods(name: str) -> None:
    """`bench` leaves out what it cannot run. A published run must have every row."""
    suite, methods = choose(name, None, None, None)
    if missing := set(suite.methods) - {spec.name for spec in methods}:
        sys.exit(f"{name} would lack {', '.join(sorted(missing))}. Run `make extras` first.")
    for source in suite.sources if {EXPERT, BLIND} <= set(suite.references) else ():
        if find_method(EXPERT).runs_on(task := source.make(0)) > find_method(BLIND).runs_on(task):
            sys.exit(f"{source.name} has no blind motion. Run results/scripts/blind_search.py.")


def tune(name: str, methods: str | None) -> None:
    """The settings and trials of methods that are not run are kept."""
    # In one process, the settings of a neural method share one training.
    options = ["--jobs", "1"] * (name != "full") + (["--methods", methods] if methods else [])
    run(OUT / TUNING[name], "tune", "--suite", TUNING[name], *options)
    folder, settings = OUT / TUNING[name], read_settings(SHIPPED)
    for method, tasks in read_settings(folder / "tuned.toml").items():
        settings[method] = dict(sorted((settings.get(method, {}) | tasks).items()))
    write_atomically(SHIPPED, settings_text(settings))
    kept = RESULTS / name / "tuning.csv"
    trials = pd.read_csv(folder / "trials.csv", dtype=str)
    if methods and kept.exists():
        old = pd.read_csv(kept, dtype=str)
        trials = pd.concat([old[~old["Method"].isin(trials["Method"])], trials])
    write_atomically(kept, trials.to_csv(index=False, lineterminator="\n"))


def bench(names: list[str], methods: str | None, again: bool, options: list[str]) -> None:
    """Nothing is written until the runs have ended, so that each records a clean commit."""
    for name in names if methods is None else ():
        check_methods(name)
    with ExitStack() as afterwards:
        for name in names:
            folder = OUT / (name if methods is None else f"{name}-replacing")
            words = (
                ["--suite", name] if methods is None else ["--against", name, "--methods", methods]
            )
            if again or not is_complete(folder):
                run(folder, "bench", *words, *options)
            afterwards.callback(write_results, name, folder)


def write_results(name: str, folder: Path) -> None:
    target = RESULTS / name
    publish(folder, PUBLISHED / name)
    for stale in [file for file in target.glob("*") if file.name != "tuning.csv"]:
        stale.unlink()
    for pattern in ("summary.csv", "figures/*.svg", "tables/*.md"):
        for file in (each for each in folder.glob(pattern) if each.stat().st_size < LARGEST_FILE):
            write_atomically(target / file.name, file.read_bytes())
    pairs = pd.read_csv(folder / "differences.csv", keep_default_na=False)
    pairs = pairs[pairs["condition"] == ALL]
    write_atomically(target / "differences.csv", pairs.to_csv(index=False, lineterminator="\n"))
    write_atomically(target / "standing.md", standing(pairs).markdown())
    write_atomically(target / "run.md", description(folder).markdown())
    outcomes = pd.read_csv(folder / "episodes.csv", usecols=["method", "outcome"])
    if len(faults := outcomes[outcomes["outcome"].isin(["crashed", "diverged"])]):
        print(
            f"Faults in {name}, which are published too:\n{faults.value_counts()}", file=sys.stderr
        )


def standing(pairs: pd.DataFrame) -> Table:
    """For our methods in each task, the rivals whose paired difference in success excludes zero."""
    pairs, rows = pairs[pairs["measure"] == "success"], []
    for method in ("sector", "sector-phases", "sector-graph"):
        own = pairs[(pairs["method"] == method) | (pairs["other"] == method)]
        own = own.assign(rival=own["other"].where(own["method"] == method, own["method"]))
        for task, part in own[~own["rival"].isin(REFERENCES)].groupby("task", sort=False):
            sides = part["winner"] == method, part["winner"] == part["rival"]
            rows.append([method, task, *(", ".join(part["rival"][s]) or "none" for s in sides)])
    return Table("", ["Method", "Task", "Is ahead of", "Is behind"], rows, labels=4)


def description(folder: Path) -> Table:
    record = json.loads((folder / "run.json").read_bytes())
    machine = "{system} {machine}, {cores} cores, Python {python}".format(**record["platform"])
    rows = [
        ["Episodes", f"{pd.read_csv(folder / 'summary.csv')['episodes'].sum():,}"],
        ["Engine", record["suite"]["backend"]],
        ["Commit", record["commit"] or "not a checkout"],
        ["Machine", machine],
    ]
    older: dict[str, list[str]] = {}
    for method, commit in record.get("row_commits", {}).items():
        older.setdefault(commit or "not a checkout", []).append(method)
    rows += [[f"Rows made by {commit}", ", ".join(methods)] for commit, methods in older.items()]
    if not older and (folder / TOOK).exists():
        rows.append(["Time", f"{float((folder / TOOK).read_text()) / 60:.1f} min"])
    return Table("", ["Protocol", str(record["protocol"])], rows, labels=2)


def docs() -> None:
    def filled(slot: re.Match[str]) -> str:
        table = RESULTS.parent / f"{slot[2]}.md"
        if not table.exists():
            print(f"{table.relative_to(ROOT)} has not been made yet.", file=sys.stderr)
            return slot[0]
        return slot[1] + table.read_text(encoding="utf-8") + slot[3]

    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        text = page.read_text(encoding="utf-8")
        if (fresh := SLOT.sub(filled, text)) != text:
            write_atomically(page, fresh)
            print(f"{page.relative_to(ROOT)} has new figures. Check that its text still holds.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("steps", nargs="+", help="Suites, `tune` or `docs`.")
    parser.add_argument("--only", choices=TUNING, help="Tune for this suite alone.")
    parser.add_argument("--methods", help="Tune these alone, or replace their published rows: A,B.")
    parser.add_argument("--reuse", action="store_true", help="Keep a finished run in out/.")
    parser.add_argument("--jobs", help="Processes. Default: one for each core.")
    given = parser.parse_args()
    if "tune" in given.steps:
        for name in [given.only] if given.only else ("feel", "full"):
            tune(name, given.methods)
    suites = [step for step in given.steps if step not in ("tune", "docs")]
    bench(suites, given.methods, not given.reuse, ["--jobs", given.jobs] if given.jobs else [])
    docs()


if __name__ == "__main__":
    main()
