"""The search under the shop rules: simulated annealing on a sequence of batches per machine."""
