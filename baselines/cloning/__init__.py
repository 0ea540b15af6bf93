"""What the neural baselines share: history features, training data, networks and control."""
