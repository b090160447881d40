"""Complete searches: enumeration trees, clause learning, HiGHS and CBC."""
