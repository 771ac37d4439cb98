"""The Windows service."""
