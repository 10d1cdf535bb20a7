"""Among plans of equal cost, the one that leaves a planner nothing to mend by eye."""
