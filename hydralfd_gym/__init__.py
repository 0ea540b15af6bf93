"""Gymnasium environments for teaching a heavy hydraulic arm by demonstration."""
