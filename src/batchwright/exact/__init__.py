"""Exact methods: the master LP, pricing, cuts, branching and dives."""
