"""The masters that a person holds. They are plug-ins of `hydralfd record`, and export nothing."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

__all__: list[str] = []
