"""Demonstrations and their files."""

from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.demos.reader import ReadingWarning, read_demonstration
from hydralfd_gym.demos.writer import write_demonstration

__all__ = ["Demonstration", "ReadingWarning", "read_demonstration", "write_demonstration"]
