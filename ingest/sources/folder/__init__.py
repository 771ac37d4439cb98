"""Files in a watched folder."""
