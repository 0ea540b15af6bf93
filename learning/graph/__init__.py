"""Fitting one model of a whole job to a set of demonstrations. docs/graph.md explains the model.

This package works on plain arrays of two or three coordinates, and knows nothing of a machine.
"""
