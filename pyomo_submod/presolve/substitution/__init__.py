"""Reductions that write a column in terms of others."""
