"""Data on its way out, as CSV or as a workbook."""
