"""The file formats of published benchmark sets."""
