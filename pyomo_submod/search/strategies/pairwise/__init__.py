"""Strategies for pairwise costs and for transitivity rows."""
