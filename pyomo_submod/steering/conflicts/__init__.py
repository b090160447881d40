"""Why a model is infeasible: rows that clash, and the plan that comes closest."""
