"""The commands `learn`, `play` and `paper`."""
