"""From the values of the tables to jobs."""
