"""`maximize`: objectives and matroids without a modelling layer."""
