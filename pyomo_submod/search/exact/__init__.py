"""What the strategies that call HiGHS hand over, and for how long."""
