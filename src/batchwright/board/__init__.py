"""A plan in use: quotes, the planner's own changes to it, and what they cost."""
