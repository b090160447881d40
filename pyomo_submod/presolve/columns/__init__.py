"""Reductions that fix columns or narrow their domains."""
