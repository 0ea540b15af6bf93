"""The limits and the sensor fault detectors, which the host and the rig each run."""
