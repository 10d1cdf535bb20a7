"""What solvers share: integer arrays, timing, compiling and the incumbent."""
