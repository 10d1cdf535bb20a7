"""From tables to jobs."""
