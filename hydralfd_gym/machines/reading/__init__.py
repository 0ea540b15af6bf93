"""Parses a rig file and its URDF or MJCF into axes, joints and geoms."""
