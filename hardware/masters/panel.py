"""The side of the recording window: the state of the take, the force gauge and the keys."""

import math

import numpy as np
import pygame

from hardware.masters.controls import Controls
from hydralfd_gym.envs.rendering.shapes import CHROME, FORCE, GOAL, INK, PAINT, SKY, STEEL, Colour
from hydralfd_gym.tasks import Task
from hydralfd_gym.tasks.machine_task import MachineTask
from hydralfd_gym.tasks.rules import SAFE_SHARE
from hydralfd_gym.teleop import Cue, Phase, Session

KEYS = {
    Cue.START: (pygame.K_SPACE, "Space", "Start"),
    Cue.KEEP: (pygame.K_RETURN, "Enter", "Keep"),
    Cue.RETRY: (pygame.K_r, "R", "Retry, same start"),
    Cue.DISCARD: (pygame.K_d, "D", "Discard, new start"),
    Cue.QUIT: (pygame.K_ESCAPE, "Esc", "Stop and quit"),
}
_MARGIN, _ROW = 18, 38  # pixels
_WHITE, _RED, _GREEN = (255, 255, 255), (255, 125, 115), (105, 215, 150)


def status(session: Session) -> tuple[str, Colour]:
    """The state of the take in a few words."""
    phase, take = session.phase, session.take
    if take is None or phase in (Phase.RESETTING, Phase.CLOSED):
        return "Going to the start", CHROME
    if phase is Phase.READY:
        return "Ready", _WHITE
    if take.failure:
        return f"Failed: {take.failure_cause}", _RED
    if take.success:
        return ("Done, but see below", PAINT) if take.warnings else ("Done: keep it?", _GREEN)
    return ("Recording", PAINT) if phase is Phase.RECORDING else ("Out of time", _RED)


def remark(session: Session) -> tuple[str, Colour]:
    """What the judge would hold against a skill that did as this take does, or else the notice."""
    take = session.take
    if take is None or session.phase not in (Phase.RECORDING, Phase.ENDED):
        return session.notice, CHROME
    if take.warnings:
        return f"You {take.warnings[0]}.", _RED
    if (job := getattr(take.task, "job", None)) is not None and job.lean_limit < math.inf:
        leaned = f"{take.verdict.lean_time:.1f} s of the {job.lean_limit:g} s"
        return f"Leaning: {leaned} that a skill is allowed.", CHROME
    return "", CHROME


def instructions(task: Task | MachineTask) -> str:
    """The task's rules of success as a sentence."""
    if isinstance(task, MachineTask):
        return task.words or "Bring the tool to the green ring and rest there."
    if task.job is not None:
        also = "; ".join(requirement.words for requirement in task.job.success)
        return task.job.words + (f" You must {also}." if also else "")
    way = f"Slide at least {task.slide:g} m along the surface" if task.slide else "Bring the tool"
    contact = {"pressing": ", pressing", "never": ", touching nothing on the way", "any": ""}
    contact["clear"] = ", touching nothing"
    return f"{way} to the green ring and rest there{contact[task.contact]}."


class Panel:
    """Draws into `area` of the window. Each key's row is also a button."""

    def __init__(self, task: Task, controls: Controls, area: pygame.Rect) -> None:
        self._task, self._controls, self._area = task, controls, area
        self._inside = inside = area.inflate(-2 * _MARGIN, -2 * _MARGIN)
        pygame.font.init()
        self._small, self._large = pygame.font.Font(None, 22), pygame.font.Font(None, 30)
        top = inside.bottom - len(KEYS) * _ROW + 6
        self.rows = {
            cue: pygame.Rect(inside.left, top + row * _ROW, inside.width, _ROW - 6)
            for row, cue in enumerate(KEYS)
        }
        self.gauge = pygame.Rect(inside.left, inside.top + 132, inside.width, 26)

    def cue_at(self, pixel: tuple[int, int]) -> Cue | None:
        return next((cue for cue, row in self.rows.items() if row.collidepoint(pixel)), None)

    def draw(self, screen: pygame.Surface, session: Session) -> None:
        screen.fill(INK, self._area)
        left, top = self._inside.topleft
        number = min(session.kept + 1, session.count)
        self._write(
            screen, f"Demonstration {number} of {session.count}", CHROME, topleft=(left, top)
        )
        words, colour = status(session)
        screen.blit(self._large.render(words, True, colour), (left, top + 26))
        self._write(screen, *remark(session), topleft=(left, top + 56))
        force = session.take.reading.measured.force if session.take else 0.0
        self._draw_gauge(screen, float(np.linalg.norm(force)))
        advice = f"{instructions(self._task)}\n\n{self._controls.hint}"
        self._write(screen, advice, SKY, topleft=(left, self.gauge.bottom + 50))
        for cue, row in self.rows.items():
            _, key, action = KEYS[cue]
            keys = " / ".join(filter(None, (key, self._controls.buttons.get(cue))))
            live = session.accepts(cue)
            pygame.draw.rect(screen, STEEL, row, width=0 if live else 1, border_radius=5)
            ink = _WHITE if live else (128, 136, 148)
            self._write(screen, action, ink, midleft=(row.left + 10, row.centery))
            self._write(
                screen, keys, PAINT if live else ink, midright=(row.right - 10, row.centery)
            )

    def _draw_gauge(self, screen: pygame.Surface, force: float) -> None:
        bar, limit = self.gauge, self._task.force_limit
        share = min(force / limit, 1.0)
        screen.fill(STEEL, bar)
        filled = (*bar.topleft, round(share * bar.width), bar.height)
        screen.fill(GOAL if share < SAFE_SHARE else FORCE, filled)
        screen.fill(CHROME, (bar.left + round(SAFE_SHARE * bar.width), bar.top, 1, bar.height))
        above, below = bar.top - 6, bar.bottom + 6
        self._write(screen, "Estimated force", SKY, bottomleft=(bar.left, above))
        self._write(screen, f"{force / 1e3:.1f} kN", _WHITE, bottomright=(bar.right, above))
        self._write(screen, "0", CHROME, topleft=(bar.left, below))
        self._write(screen, f"limit {limit / 1e3:g} kN", CHROME, topright=(bar.right, below))

    def _write(
        self, screen: pygame.Surface, text: str, colour: Colour, **anchor: tuple[int, int]
    ) -> None:
        written = self._small.render(text, True, colour, wraplength=self._inside.width)
        screen.blit(written, written.get_rect(**anchor))
