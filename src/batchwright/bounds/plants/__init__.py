"""Lower bounds for plants. They leave out the price of moves."""
