"""Local search by compound moves, for any rows and any kinds of column."""
