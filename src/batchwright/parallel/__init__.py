"""Threads, processes, and the time budget that they share."""
