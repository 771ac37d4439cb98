"""Instruments: their configuration, calibrations, backgrounds and faults."""
