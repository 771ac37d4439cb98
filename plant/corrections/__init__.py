"""Corrections of the record. They change the readings that are derived, and never a raw record."""
