"""Each method as the table sees it: when it applies, its share, and its work on a run."""
