"""What the OPC UA client and the OPC UA server share, and the server itself. It needs the extra `opcua`."""

import logging

# The library logs a traceback for every lost connection. Its errors reach the operator in our own words.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)
