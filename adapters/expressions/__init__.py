"""Turn Pyomo expressions into terms, in time linear in their size and at any depth."""
