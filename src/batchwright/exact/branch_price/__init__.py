"""Branch and price: a master LP and a tree, shared by `by_release` and `flows`."""
