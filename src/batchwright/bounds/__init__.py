"""Proving lower bounds, from one-pass estimates up to branch-and-price."""
