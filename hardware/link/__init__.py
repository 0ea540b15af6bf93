"""The rig protocol of docs/protocol.md: its frames, and each of its two ends."""
