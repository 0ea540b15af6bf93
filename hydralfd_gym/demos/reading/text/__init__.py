"""Reads CSV and other delimited text, in any usual encoding, delimiter and number format."""
