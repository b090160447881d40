"""The routines that bound, prune, fix or prove, and a count of those that ran."""

import inspect
import pkgutil
from contextlib import ExitStack, contextmanager
from types import FunctionType
from unittest import mock

# Paths within the package. A function or method counts when it returns something but None or
# False, and a generator when it first yields. A compiled class is named where it is built.
ROUTINES = (
    "bounds.rays.find_ray",
    "translate.huge_costs.whole.has_whole_optimum",
    "translate.huge_costs.costs.Sentinels.fixed_out",
    "translate.huge_costs.costs.Sentinels.priced_out",
    "translate.huge_costs.costs.Sentinels.capped",
    "translate.propagate._tighten",
    "translate.normalise._knapsacks_to_counts",
    "translate.linking.find_linking",
    "presolve.one_way.fix_one_way_columns",
    "presolve.cliques.merge_cliques",
    "presolve.implied_rows.drop_implied_rows",
    "presolve.dominated_columns.drop_dominated_columns",
    "presolve.rows.redundant.drop_redundant_rows",
    "presolve.rows.whole.round_whole_rows",
    "presolve.rows.coefficients.tighten_coefficients",
    "presolve.rows.parallel.merge_parallel_rows",
    "presolve.rows.dominated.drop_dominated_rows",
    "presolve.rows.pairs.merge_pairs",
    "presolve.columns.bounds.propagate_bounds",
    "presolve.columns.forcing.force_continuous_columns",
    "presolve.columns.probing.probe",
    "presolve.columns.dominated.fix_dominated_columns",
    "presolve.columns.integers.declare_integers",
    "presolve.columns.components.solve_components",
    "presolve.substitution.equal_binaries.merge_equal_binaries",
    "presolve.substitution.followers.merge_followers",
    "presolve.substitution.equalities.substitute_equalities",
    "presolve.substitution.defined_sums.substitute_defined_sums",
    "structure.recognisers.bottleneck.Bottleneck.value_at",
    "structure.recognisers.capped_coverage.find_capped_coverage",
    "paper.ratios.greedy_guarantee",
    "paper.ratios.ordered_guarantee",
    "bounds.lagrangian.first_dual",
    "bounds.lagrangian.refutes",
    "bounds.relaxing.relax",
    "bounds.simplex.sift",
    "bounds.client_prices.subgradient_bounds",
    "bounds.cuts.cut_bounds",
    "bounds.demands.capacity_needs",
    "bounds.demands._heavy_cliques",
    "bounds.switch_prices.SwitchPrices.descend",
    "bounds.polynomial.is_bipartite",
    "bounds.polynomial.solve_matching",
    "search.cores.build_core",
    "search.enumeration.Tree",
    "search.enumeration.ExactCover",
    "search.enumeration.DenseTree",
    "search.strategies.tree.tree",
    "structure.expansion.expand",
    "search.strategies.learning.learning",
    "search.opening.solve_outright",
    "search.parts.remainder.remainder_of",
    "bounds.open_columns.mended_prices",
    "exact.mip.subproblem.solve_small",
    "exact.mip.conditioning.condition",
    "exact.mip.solvers._pruned_at",
)
# These run only by the clock, and so only in the soak.
TIMED_ROUTINES = ("exact.mip.posed.Posed.running_bound",)


@contextmanager
def watching(ran):
    """Add to the set `ran` each routine that runs meanwhile."""
    with ExitStack() as stack:
        for path in (*ROUTINES, *TIMED_ROUTINES):
            owner_name, _, name = path.rpartition(".")
            owner = pkgutil.resolve_name(f"pyomo_submod.{owner_name}")
            routine = getattr(owner, name)
            if isinstance(routine, FunctionType):
                stack.enter_context(_diverted(routine, path, ran))
            else:
                stack.enter_context(mock.patch.object(owner, name, _spy(routine, path, ran)))
        yield


def _spy(routine, path, ran):
    def call(*arguments, **keywords):
        outcome = routine(*arguments, **keywords)
        if outcome is not None and outcome is not False:
            ran.add(path)
        return outcome

    def iterate(*arguments, **keywords):
        steps = routine(*arguments, **keywords)
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                return end.value
            ran.add(path)
            yield step

    return iterate if inspect.isgeneratorfunction(routine) else call


def _relay(*arguments, _spy, **keywords):
    return _spy(*arguments, **keywords)


@contextmanager
def _diverted(function, path, ran):
    """Change the function's code rather than its name, as tables hold it by reference."""
    code, keywords = function.__code__, function.__kwdefaults__
    original = FunctionType(code, function.__globals__, argdefs=function.__defaults__)
    original.__kwdefaults__ = keywords
    function.__code__ = _relay.__code__
    function.__kwdefaults__ = {"_spy": _spy(original, path, ran)}
    try:
        yield
    finally:
        function.__code__, function.__kwdefaults__ = code, keywords
