"""Costs such as 1e9 that stand for "never"."""
