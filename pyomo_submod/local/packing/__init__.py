"""Annealing for set packing."""
