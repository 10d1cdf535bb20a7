"""Showing a plan to people: terminal, web page, workbook and picture."""
