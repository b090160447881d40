"""Column generation on blocks: choose one pattern for each nurse, site or bin."""
