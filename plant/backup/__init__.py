"""Backing up a whole plant to one file, and restoring it."""
