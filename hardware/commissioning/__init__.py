"""Finding wiring faults with tiny pulses of each valve, before the first real move."""
