"""The model's edge: from an instance to integers, and from a solver's plan to a result."""
