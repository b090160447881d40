"""Why a model is infeasible: an irreducible infeasible subset of rows, and the closest plan."""
