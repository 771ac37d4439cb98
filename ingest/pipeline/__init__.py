"""The one way from records to samples and alarms, whichever way the records came in."""
