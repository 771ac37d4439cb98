"""Simulated instruments, for the demo and the tests."""
