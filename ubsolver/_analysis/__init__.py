"""`solve`, which puts the three solvers to work, and the results that it gives."""
