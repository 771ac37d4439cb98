"""Readings that a person enters, such as a laboratory's hourly value."""
