"""The search for a works: one list of batches, which says who gets people and machines first."""
