"""Compiling and its cache, threads, and the time budget."""
