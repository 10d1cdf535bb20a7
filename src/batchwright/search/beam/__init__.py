"""Beam search through time on one machine, guided by the LP's prices."""
