"""Readings and loads as tables: on request, and as a file for each month."""
