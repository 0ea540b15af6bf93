"""Decides from their names which columns hold the time, position, orientation and force.

A column's role is one of t, x, y, z, fx, fy and fz.
"""
