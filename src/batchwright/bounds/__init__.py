"""Lower bounds that need no tree: closed forms and Lagrangian paths."""
