"""Figures of the learner and of the paper's experiment. None needs a display."""
