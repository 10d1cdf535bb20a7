"""The shop file, key by key, in a planner's words."""
