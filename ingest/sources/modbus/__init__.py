"""A number in the registers of a Modbus device."""
