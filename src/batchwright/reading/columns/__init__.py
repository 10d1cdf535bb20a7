"""What each column of a table means: the declared meanings, and the one pass that applies them."""
