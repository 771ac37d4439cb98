"""Who changed which setting, when, from what to what."""
