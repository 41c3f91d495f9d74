"""Cone programmes, and the solvers for them behind one interface."""
