"""The search for plants at the large scale: orders that travel together move as one train."""
