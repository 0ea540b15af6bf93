"""Writing figures and animations."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from hydralfd_gym.atomic import write_atomically


def save_figure(figure: Figure, path: Path) -> None:
    """Write `figure` atomically, in the format that the path's suffix names."""
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=100)
    write_atomically(path, content.getvalue())


def save_animation(frames: Sequence[np.ndarray], step: float, path: Path) -> None:
    """Write RGB frames, `step` seconds apart, as a looping GIF, WebP or PNG."""
    first, *rest = (Image.fromarray(frame) for frame in frames)
    content = io.BytesIO()
    options = {"save_all": True, "append_images": rest, "duration": round(1000 * step), "loop": 0}
    first.save(content, format=path.suffix[1:], **options)
    write_atomically(path, content.getvalue())
