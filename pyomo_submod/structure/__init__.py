"""What the rows of an instance mean, found once and shared by every search."""
