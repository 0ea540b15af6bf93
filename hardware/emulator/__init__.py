"""The simulator behind the rig protocol."""
