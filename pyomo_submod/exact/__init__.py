"""Bounds and proofs: relaxations, exact subproblems, and the MIP solvers."""
