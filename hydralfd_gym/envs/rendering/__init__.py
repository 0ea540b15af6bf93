"""Pictures of the arm at work. Importing this loads pygame, so the env does it on first use."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

from hydralfd_gym.envs.rendering.shapes import Snapshot
from hydralfd_gym.envs.rendering.side import SideView

__all__ = ["SideView", "Snapshot"]
