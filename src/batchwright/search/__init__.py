"""Finding good plans: a quick construction, then annealing."""
