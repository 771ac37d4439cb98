"""The maintenance log, the runners, and their modelled wear."""
