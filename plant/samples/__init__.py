"""Raw records, the samples derived from them, and their roll-ups."""
