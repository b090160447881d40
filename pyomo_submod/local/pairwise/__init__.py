"""Searches for pairwise costs, and for pairs under transitivity rows."""
