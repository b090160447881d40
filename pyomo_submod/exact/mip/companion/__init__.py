"""HiGHS in a child process that runs only during its turns."""
