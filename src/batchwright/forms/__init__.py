"""Each form of a problem in integers, with its timing, and the best plan so far."""
