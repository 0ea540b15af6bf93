"""A controller for each kind of step. Each moves the set-point, and notices the step's event."""
