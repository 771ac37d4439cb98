"""Readings that another program posts to the API."""
