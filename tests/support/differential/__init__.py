"""Seeded models in exact fractions, their disguises, and a referee for what is claimed of them.

To add a family, write a function under `@family` in any file of `families/`. A shape, a cost style
or a disguise is one decorated function in `shapes`, `costs` or `disguises`. Strategies and
reductions are read from the solver's tables.
"""
