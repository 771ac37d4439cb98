"""Instruments and signals: their settings, and what is known about their sources."""
