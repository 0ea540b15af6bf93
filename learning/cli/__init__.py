"""The commands `inspect`, `learn`, `play` and `paper`."""
