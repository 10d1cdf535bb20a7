"""Workbooks, read with what libraries of values leave out: formats, merges and error cells."""
