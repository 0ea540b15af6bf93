"""Writing every file of the report."""

import base64
import io
import json
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import jinja2
import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.analysis.results import collect, write_episodes
from hydralfd_gym.benchmark.fairness import developed_on, tuned_on
from hydralfd_gym.benchmark.joining.archive import EXAMPLES
from hydralfd_gym.benchmark.planning.suite import FLAWS
from hydralfd_gym.benchmark.report import charts, references, scenes, teaching
from hydralfd_gym.benchmark.report.findings import Findings
from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.benchmark.running.store import Store
from hydralfd_gym.benchmark.spreadsheets import csv_text

ANIMATIONS = 2
MAX_LINES = 4  # A sweep of more methods is drawn as a map.
# Without a date in them, equal results give equal files.
FIGURE_FORMATS = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def write_report(run: Run, store: Store, advice: Sequence[str] = ()) -> Findings:
    """Write the episodes, statistics, tables, figures and page of a finished run to its folder.

    `advice` is a warning for the top of the page, and the commands that answer it.
    """
    folder = store.folder
    write_episodes(run, store)
    added = [spec.name for spec in run.methods if run.earlier and spec.origin]
    results, recording = collect(run, store), teaching.recording_of(run, store)
    findings = Findings(
        results, tuned_on(run), developed_on(run), added, run.suite.groups, recording
    )
    stored = [spec.name for spec in run.earlier.methods] if run.earlier else []
    own = [s.name for s in run.methods if s.is_users or (s.name in added and s.name not in stored)]
    kept = ("task", "condition", "method", "seed", "trace")
    traces = [{key: row[key] for key in kept} for row in findings.results.examples]
    write_atomically(folder / EXAMPLES, json.dumps(traces, separators=(",", ":")))
    write_frame(folder / "summary.csv", findings.summary)
    write_frame(folder / "differences.csv", findings.differences)
    for name, table in findings.tables.items():
        for suffix, text in (
            ("csv", table.csv()),
            ("md", table.markdown()),
            ("tex", table.latex()),
        ):
            write_atomically(folder / "tables" / f"{name}.{suffix}", text)

    looks = charts.looks_of([spec.name for spec in run.methods], own)
    examples = scenes.examples_of(run.suite, run.rig, findings.results.examples)
    with mpl.rc_context(charts.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser finds a font.
        figures = {
            name: _save(charts.highlighted(figure, own), folder / "figures" / name)
            for name, figure in _figures(findings, examples, looks)
        }
    store.describe(complete=True, forces="estimate" if findings.results.estimated else "true")
    planar = [example for example in examples if example.radius]
    page = _template().render(
        run=store.record,
        findings=findings,
        own=own,
        advice=advice,
        episodes=int(findings.summary["episodes"].sum()),
        figures=figures,
        sweeps_are_lines=len(looks) <= MAX_LINES,
        animations=[scenes.animation_of(example, looks) for example in planar[:ANIMATIONS]],
    )
    write_atomically(folder / "report.html", page)
    return findings


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    write_atomically(path, csv_text([frame.columns, *frame.itertuples(index=False)]))


def _figures(
    findings: Findings, examples: list[scenes.Example], looks: charts.Looks
) -> Iterator[tuple[str, Figure]]:
    yield "ranking", charts.ranking_chart(findings.ranking, looks)
    if findings.groups:
        yield "groups", charts.groups_chart(findings.by_group, findings.methods, looks)
    yield "map", charts.success_map(findings.summary, findings.methods)
    if "places" in findings.tables:
        yield "places", references.places_chart(findings.by_task, findings.methods, looks)
        yield "endings", references.endings_chart(findings.results.endings, findings.methods)
    if "teaching" in findings.tables:
        yield "teaching", charts.teaching_map(findings.summary, findings.methods)
    for sweep in findings.summary["sweep"].unique():
        if sweep in ("", *FLAWS):
            continue
        if len(looks) > MAX_LINES:
            yield f"sweep-{sweep}", charts.sweep_map(findings.summary, sweep, findings.methods)
        else:
            yield f"sweep-{sweep}", charts.sweep_chart(findings.summary, sweep, looks)
    if examples:
        yield "paths", scenes.paths_chart(examples, looks)


def _save(figure: Figure, stem: Path) -> str:
    """Write the figure in each format. Returns the SVG as a data URI."""
    contents = {}
    for suffix, metadata in FIGURE_FORMATS.items():
        figure.savefig(buffer := io.BytesIO(), format=suffix, metadata=metadata)
        figure.set_layout_engine("none")  # Laying it out once is enough, and is the slow part.
        contents[suffix] = buffer.getvalue()
        write_atomically(stem.with_suffix(f".{suffix}"), contents[suffix])
    return "data:image/svg+xml;base64," + base64.b64encode(contents["svg"]).decode()


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")
