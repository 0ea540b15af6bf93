"""Drawing anti-aliased shapes, given in metres, with pygame. It needs no display or GL."""

from collections.abc import Sequence

import pygame

from hydralfd_gym.envs.rendering.shapes import Colour
from hydralfd_gym.plane import Vec2

_FINE = 2  # Drawn at this many times the size, then averaged down.
_THIN = 3.0  # Lines thinner than this many supersampled pixels are drawn without round ends.


class Canvas:
    """A picture of `size` pixels that shows at least the box from `low` to `high` [m]."""

    def __init__(self, size: tuple[int, int], low: Vec2, high: Vec2) -> None:
        span = high - low
        self.size = size
        self.pixels_per_metre = min(size[0] / span.real, size[1] / span.imag)
        self._top_left = (low + high) / 2 + complex(-size[0], size[1]) / 2 / self.pixels_per_metre
        self._surface = pygame.Surface((_FINE * size[0], _FINE * size[1]))
        self._saved, self._scale = self._surface, _FINE * self.pixels_per_metre

    def to_pixel(self, point: Vec2) -> tuple[float, float]:
        offset = (point - self._top_left) * self.pixels_per_metre
        return offset.real, -offset.imag

    def to_world(self, pixel: tuple[float, float]) -> Vec2:
        return self._top_left + complex(pixel[0], -pixel[1]) / self.pixels_per_metre

    def save(self) -> None:
        """Keep a copy of what has been drawn, for `restore`."""
        self._saved = self._surface.copy()

    def restore(self) -> None:
        self._surface.blit(self._saved, (0, 0))

    def clear(self, colour: Colour) -> None:
        self._surface.fill(colour)

    def polygon(self, corners: Sequence[Vec2], colour: Colour) -> None:
        pygame.draw.polygon(self._surface, colour, [self._fine(corner) for corner in corners])

    def disc(self, centre: Vec2, radius: float, colour: Colour, rim: float = 0.0) -> None:
        """A disc, or with `rim` a ring of that width."""
        scale = self._scale
        width = max(round(rim * scale), 1) if rim else 0
        pygame.draw.circle(self._surface, colour, self._fine(centre), radius * scale, width)

    def bar(self, start: Vec2, end: Vec2, width: float, colour: Colour) -> None:
        """A line with round ends. One that is thinner than a pixel is still drawn."""
        if (thickness := width * self._scale) < _THIN:
            ends = self._fine(start), self._fine(end)
            pygame.draw.line(self._surface, colour, *ends, max(round(thickness), 1))
            return
        if start != end:
            side = 0.5j * width * (end - start) / abs(end - start)
            self.polygon([start + side, end + side, end - side, start - side], colour)
        self.disc(start, width / 2, colour)
        self.disc(end, width / 2, colour)

    def arrow(self, start: Vec2, span: Vec2, width: float, colour: Colour) -> None:
        if abs(span) > 2 * width:
            head = span * min(4 * width / abs(span), 1.0)
            neck = start + span - head
            self.bar(start, neck, width, colour)
            self.polygon([start + span, neck + 0.45j * head, neck - 0.45j * head], colour)

    def finished(self) -> pygame.Surface:
        """The picture, as a new surface."""
        return pygame.transform.smoothscale(self._surface, self.size)

    def _fine(self, point: Vec2) -> tuple[float, float]:
        offset = (point - self._top_left) * self._scale
        return offset.real, -offset.imag
