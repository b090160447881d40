"""Local search: the general state with its moves, and an engine for each special structure."""
