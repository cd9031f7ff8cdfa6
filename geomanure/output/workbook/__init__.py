"""The result as a formatted workbook."""
