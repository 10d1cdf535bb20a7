"""Studies that take many solves: lists of instances, sweeps and the trade-off curve."""
