"""Measurements of speed and quality. Run them from the repository's root, on an idle machine."""
