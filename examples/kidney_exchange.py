"""Kidney exchange from networkx: disjoint cycles of two or three donor-patient pairs."""

import networkx as nx

from pyomo_submod.adapters.graphs import pack_cycles

PAIRS = 300
# An arc says that one pair's donor suits the other pair's patient.
compatible = nx.gnp_random_graph(PAIRS, 0.03, seed=1, directed=True)

result = pack_cycles(compatible, max_length=3, time_limit=5)

print(f"{result}\n")
print(f"{result.objective:.0f} of {PAIRS} patients get a kidney, in {len(result.selected)} cycles:")
for cycle in sorted(result.selected)[:5]:
    print("  " + " -> ".join(map(str, (*cycle, cycle[0]))))
print("  ...")
