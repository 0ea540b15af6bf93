"""Any hydraulic machine from a URDF or MJCF: version 2 rig files, their controller and simulator."""
