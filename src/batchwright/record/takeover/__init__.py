"""Boards that the page of release 0.3.0 saved."""
