"""The compiled plant, and the loop that runs it with the controller."""
