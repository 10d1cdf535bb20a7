"""Column generation for lots under the shop rules, over periods of time."""
