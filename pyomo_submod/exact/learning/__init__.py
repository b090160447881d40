"""Depth-first searches built on bound propagation: clause learning and repair dives."""
