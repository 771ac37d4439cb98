"""The factory calibrations, clean-water backgrounds and window cleanings of laser instruments."""
