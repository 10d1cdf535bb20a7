"""The file that keeps the record."""
