"""Writing plans, and reading them back."""
