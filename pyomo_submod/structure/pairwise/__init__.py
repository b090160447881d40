"""Objectives with a cost for pairs of decisions."""
