"""Tables as CSV, Markdown and LaTeX, escaped so that a user's names are not read as markup."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hydralfd_gym.benchmark.analysis.latex import latex_text
from hydralfd_gym.benchmark.spreadsheets import csv_text, one_line


@dataclass(frozen=True)
class Table:
    """Cells are text, ready to show. The first `labels` columns are names, the rest numbers."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "caption", one_line(self.caption))
        object.__setattr__(self, "header", list(map(one_line, self.header)))
        object.__setattr__(self, "rows", [list(map(one_line, row)) for row in self.rows])

    def markdown(self) -> str:
        rule = ["---" if i < self.labels else "--:" for i in range(len(self.header))]
        header, *rows = ([_markdown(cell) for cell in row] for row in [self.header, *self.rows])
        return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])

    def latex(self) -> str:
        """A `tabular` for the booktabs package, under its caption as a comment."""
        header, *rows = (
            " & ".join(map(latex_text, row)) + r" \\" for row in [self.header, *self.rows]
        )
        columns = ("l" * self.labels).ljust(len(self.header), "r")
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows]
        return "\n".join(
            [f"% {latex_text(self.caption)}", *lines, r"\bottomrule", r"\end{tabular}", ""]
        )

    def csv(self) -> str:
        return csv_text([self.header, *self.rows])


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_|~$<>&]|(?<=\])[(\[]|(?<=:)/|(?<=www)\.)", r"\\\1", text)
