"""Modbus. Every use of pymodbus is in this package, and nothing in it writes to a device."""

import logging

# pymodbus logs every missed answer as an error. Siltwatch reports it once, in words, as the source's fault.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
