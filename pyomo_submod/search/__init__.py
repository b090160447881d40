"""Finding good points: the first solution, then a portfolio of improving strategies."""
