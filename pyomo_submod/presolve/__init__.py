"""Reductions, one a file, and the postsolve stack that undoes them."""
