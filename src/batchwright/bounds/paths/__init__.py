"""The Lagrangian path bound: with a price on each unit, every machine is a best path in time."""
