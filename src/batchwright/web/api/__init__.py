"""The shop's record over HTTP."""
