"""HiGHS on a whole problem, in a child process or a thread that can be paused."""
