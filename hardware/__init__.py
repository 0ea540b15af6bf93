"""Input devices and the link to a real rig."""
