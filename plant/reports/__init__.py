"""The management report: its facts, its wording and its PDF."""
