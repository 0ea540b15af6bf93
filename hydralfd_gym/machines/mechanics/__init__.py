"""Compiled kinematics and dynamics on a MuJoCo model."""
