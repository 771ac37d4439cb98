"""Keeps readings on disk until the database has stored them."""
