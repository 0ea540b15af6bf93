"""Prepares a recording for the learner: removes glitches and offsets, and detects contact."""
