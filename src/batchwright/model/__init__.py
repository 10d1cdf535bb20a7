"""The problem, its plans and their checker. Nothing here knows about solvers or files."""
