"""The tables, figures and page of a finished run."""

from hydralfd_gym.benchmark.report.page import write_report

__all__ = ["write_report"]
