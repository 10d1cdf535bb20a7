"""The search for instances whose batches are best run in order of release."""
