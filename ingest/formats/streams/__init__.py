"""What devices send on a serial line: one module a protocol, each read a line at a time."""
