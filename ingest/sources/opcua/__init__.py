"""A variable of an OPC UA server."""
