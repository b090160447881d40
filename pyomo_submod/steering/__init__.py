"""What the user puts into a run: a start, and a callback that may stop it."""
