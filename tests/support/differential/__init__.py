"""Seeded models, a referee for what the solver claims of them, and a count of what ran.

To add a family, a shape or a cost style, write one decorated function in `families`,
`mixed_families`, `shapes` or `costs`. To count another proving routine, add one line to `routines`.
"""
