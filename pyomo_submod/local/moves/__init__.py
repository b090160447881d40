"""The moves of the general local search, one a file. `table.py` lists them."""
