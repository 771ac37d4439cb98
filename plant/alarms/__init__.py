"""Alarms and their journal."""
