"""Bound propagation with undo, and the searches that are built on it."""
