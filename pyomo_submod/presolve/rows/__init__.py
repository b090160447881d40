"""Reductions that drop, merge or tighten rows."""
