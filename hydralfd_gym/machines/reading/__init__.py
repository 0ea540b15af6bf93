"""From a rig file and its URDF or MJCF to axes, joints and geoms."""
