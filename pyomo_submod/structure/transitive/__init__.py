"""Rows that make a relation between items transitive: orders and clusters."""
