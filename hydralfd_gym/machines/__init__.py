"""Any hydraulic machine from a URDF or MJCF: its rig file, controller and simulator."""
