"""The printouts and pictures of docs/tutorial.md, from the commands on that page.

    python results/scripts/graph/tutorial.py

Then `python results/scripts/suite_results.py docs` copies the printouts into the page.
"""

import io
import re
import shlex
import shutil
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import pygame
from clumsy_hand import Sight
from mouse_hand import PAINTED, SimulatedSession

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.cli.main import main
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop import Cue
from hydralfd_gym.teleop.recorder import Recorder

ROOT = Path(__file__).resolve().parents[3]
OUT = ROOT / "results" / "tutorial"
PRINTOUTS = ("learned", "played", "field", "failed")  # Of the commands after `record`, in order.
AT_THE_WALL = 1400.0  # N


class Photographed(SimulatedSession):
    """Saves the window once the hand has met the wall, and quits."""

    def _act(self, sight: Sight) -> None:
        super()._act(sight)
        if sight.force >= AT_THE_WALL:
            self.frames += -self.frames % PAINTED
            self.show()
            pygame.image.save(pygame.display.get_surface(), OUT / "window.png")
            self.cue(Cue.QUIT)


def printout(line: str) -> str:
    """What a command prints, when it is run as a shell would run it."""
    words = shlex.split(line)[1:]
    words = [
        str(e) for word in words for e in (sorted(Path().glob(word)) if "*" in word else [word])
    ]
    with redirect_stdout(io.StringIO()) as printed:
        try:
            main(words)
        except SystemExit as end:
            if end.code:
                raise
    return printed.getvalue()


if __name__ == "__main__":
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    record, *others = (c for c in re.findall(r"```sh\n(.*)\n```", page) if "mouse" not in c)
    OUT.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        with Recorder(Path("mouse")) as recorder:
            Photographed(get_task("bay"), recorder, seed=0).record()
        printout(record)
        for name, line in zip(PRINTOUTS, others, strict=True):
            write_atomically(OUT / f"{name}.md", f"```text\n{printout(line)}```\n")
        shutil.copyfile("bay.png", OUT / "skill.png")
