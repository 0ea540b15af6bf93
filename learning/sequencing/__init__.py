"""Splits a whole task into phases and fits a primitive to each, for `learn --phases`."""
