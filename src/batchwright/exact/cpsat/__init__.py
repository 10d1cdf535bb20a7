"""Proofs for plants by OR-Tools CP-SAT, in a process of its own."""
