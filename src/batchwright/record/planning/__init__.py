"""Open work, and all that is planned from it."""
