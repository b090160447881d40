"""What surrounds a solve: starts, callbacks, pools of solutions, and infeasibility diagnosis."""
