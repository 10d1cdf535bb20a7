"""What solvers share: integer arrays, timing and the incumbent."""
