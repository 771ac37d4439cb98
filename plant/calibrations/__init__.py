"""Bottles, and the site calibrations that are fitted to them."""
