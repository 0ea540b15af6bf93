"""Comparing methods that learn from demonstrations."""

from hydralfd_gym.benchmark.episode import Episode, run_episode
from hydralfd_gym.benchmark.expert import Expert
from hydralfd_gym.benchmark.method import Method, Policy

__all__ = ["Episode", "Expert", "Method", "Policy", "run_episode"]
