"""The state of each instrument and signal: its readings, its faults and its upkeep."""
