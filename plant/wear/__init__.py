"""Maintenance, the runners that it concerns, and how worn they are."""
