"""From a grid to a table: its header, its rows, and what its columns mean."""
