"""The installation itself: its parts, its disk, and how long it keeps what."""
