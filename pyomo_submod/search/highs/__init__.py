"""HiGHS on the whole instance, beside our own search: a run of it, and its share of the time."""
