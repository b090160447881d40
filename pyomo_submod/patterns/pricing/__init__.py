"""Find the cheapest patterns of one block at given prices."""
