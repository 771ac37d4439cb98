"""Turbine efficiency: sliding-needle tests, and each day against the reference among them."""
