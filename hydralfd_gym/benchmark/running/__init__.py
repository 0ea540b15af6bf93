"""Doing the evaluations, and storing what they measure."""
