"""What the OPC UA client and the OPC UA server share, and the server itself. It needs the extra `opcua`."""

import logging

import asyncua  # noqa: F401 - two threads that begin with different parts of it can block each other

# The library logs a traceback for every lost connection. Its errors reach the operator in our own words.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)
