"""The linked bound: routes and machines each plan alone, and prices over time make them agree."""
