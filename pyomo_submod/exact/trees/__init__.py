"""Compiled branch and bound for binary instances."""
