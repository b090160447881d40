"""Bounds on the objective, each recomputed here whoever proposed it."""
