"""What the plant keeps for OPC UA: its certificate, and the settings of its server."""
