"""The installation itself: its watchdog, its clock, its disk, and how long it keeps data."""
