"""The plant as a whole: its name and time zone."""
