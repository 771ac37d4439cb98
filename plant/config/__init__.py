"""What all settings have in common: their base class, their form controls and their error messages."""
