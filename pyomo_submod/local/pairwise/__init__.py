"""Searches for objectives with a cost for pairs of decisions."""
