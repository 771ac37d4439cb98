"""Handing messages to mail servers and other services, through Apprise."""
