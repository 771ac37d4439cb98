"""A device that sends lines of text, on a serial port or behind a port server."""
