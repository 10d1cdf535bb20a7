"""The shop file, and the values of options."""
