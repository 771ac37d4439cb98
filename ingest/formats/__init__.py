"""Formats: they turn bytes into records and know nothing of transports."""
