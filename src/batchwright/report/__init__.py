"""Showing a plan and writing it to files."""
