"""Linear programmes. No bound rests on their accuracy: see `bounds/rounding.py`."""
