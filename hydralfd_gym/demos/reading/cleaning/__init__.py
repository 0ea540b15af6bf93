"""From numbers as they were logged to takes in SI units."""
