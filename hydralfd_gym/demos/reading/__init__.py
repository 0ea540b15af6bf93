"""The steps between a log as people have it and a Demonstration."""
