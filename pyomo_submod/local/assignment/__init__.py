"""Annealing over the options of assignment rows."""
