"""Parts of an instance to solve exactly, and the time that they get."""
