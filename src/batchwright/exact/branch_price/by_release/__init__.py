"""Branch and price without shop rules, where batches run in order of release."""
