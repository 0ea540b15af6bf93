"""Fitting a rig's parameters to a log, and measuring how well a model predicts one."""
