"""The summary of an export, and the dataset card (a README) that is written from it."""

import json
from collections import Counter
from dataclasses import dataclass, field
from importlib.metadata import version

from gymnasium.envs.registration import EnvSpec

from hydralfd_gym.errors import printable

_MEANINGS = {
    "replayed": "the recorded actions, run open loop in the world of the recording's seed",
    "drift correction": "each set-point was moved by the tool's drift from the recording",
    "lenient": "it leans, pauses or lasts longer than an agent may, so it needs `lenient=True`",
    "as recorded": "no simulator was run, and the reward is 1 at a success and else 0",
    "performed again": "a controller followed the recorded path and force",
}


@dataclass
class Summary:
    """The result of an export.

    Attributes:
        name: the dataset's name, which for Minari is its id.
        episodes, steps, successes: how many the dataset holds.
        left_out: the names of the demonstrations whose episodes failed and were not kept.
        sources: how many episodes were made in each way.
        spec, evaluation_spec: the env of the episodes, and the one to score a policy in.
    """

    name: str
    episodes: int = 0
    steps: int = 0
    successes: int = 0
    left_out: list[str] = field(default_factory=list)
    sources: Counter[str] = field(default_factory=Counter)
    operators: set[str] = field(default_factory=set)
    spec: EnvSpec | None = None
    evaluation_spec: EnvSpec | None = None

    def description(self) -> str:
        return (
            f"{self.episodes} teleoperated demonstrations of a hydraulic machine, with "
            f"{self.steps} steps at 25 Hz. {self.successes} succeed, and {len(self.left_out)} that "
            "failed were left out."
        )

    def card(self) -> str:
        """Write the dataset card as Markdown."""
        operators = ", ".join(_code(name) for name in sorted(self.operators))
        scripted = " `scripted` is a program, not a person." * ("scripted" in self.operators)
        lines = [f"# {self.name}", "", self.description(), ""]
        lines += [f"Operator or master: {operators}.{scripted}", "", "How the episodes were made:"]
        for source, count in self.sources.items():
            meanings = "; ".join(text for key, text in _MEANINGS.items() if key in source)
            lines.append(f"- {count} {source}: {meanings}.")
        if self.spec is not None:
            shown = {k: v for k, v in self.spec.kwargs.items() if len(json.dumps(v)) < 200}
            lines += ["", f"The env is `{self.spec.id}` with {_code(json.dumps(shown))}."]
        lines += ["", f"Written by hydralfd-gym {version('hydralfd-gym')}.", ""]
        return "\n".join(lines)


def _code(text: str) -> str:
    return f"`{printable(text).replace('`', chr(39))}`"
