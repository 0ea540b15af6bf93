"""Turns a log file into demonstrations, in three stages that `loader` runs in turn.

First, `text`, `containers` and `ros` open a file as `Listing`s of named columns. Then `columns`
chooses the time, position and force among them, which gives `Table`s. Last, `cleaning` repairs
those, converts them to SI units and joins them into takes. `joints` computes a
position and a force for a log that has only a machine's joint signals.
"""
