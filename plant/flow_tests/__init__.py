"""Dye-dilution tests, and what they say about a discharge signal."""
