"""CBC and HiGHS, and what passes between them and us."""
