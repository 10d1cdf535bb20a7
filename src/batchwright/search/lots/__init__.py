"""Plans for large quantities, which handle lots and loads in place of units and batches."""
