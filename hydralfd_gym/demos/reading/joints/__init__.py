"""Computes the tool's position and force from a log of joint positions and chamber pressures.

`channels` finds the columns of each axis, `conversion` turns them into a position and a force with
the rig's `model`, and `estimate` filters that force. `checks` warns if the rig file does not
match the log, or if a pressure is frozen.
"""
