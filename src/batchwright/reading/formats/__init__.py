"""From bytes to a grid of cells, and back."""
