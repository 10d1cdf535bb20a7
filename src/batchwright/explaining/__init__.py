"""Questions about a plan: why, what if, and compared with what."""
