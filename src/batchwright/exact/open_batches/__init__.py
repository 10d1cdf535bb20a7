"""A dynamic programme over the units by falling duration, for one machine and one release date."""
