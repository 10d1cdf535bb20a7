"""Orders with steps, from the four layouts that planners keep."""
