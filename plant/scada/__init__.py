"""The register map that a plant's SCADA reads over Modbus."""
