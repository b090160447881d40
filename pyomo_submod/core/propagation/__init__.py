"""Bound propagation over linear rows, with undo."""
