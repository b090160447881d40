"""Searches that move an item in an order, or between clusters."""
