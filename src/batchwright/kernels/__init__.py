"""Compiling with Numba, and the state that compiled code works on."""
