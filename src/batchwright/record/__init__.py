"""The shop's record: its orders, loads and facts, and the commands that work on them."""
