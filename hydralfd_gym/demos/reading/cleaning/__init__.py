"""Repairs logged tables, converts them to SI units, and checks them for sensor faults."""
