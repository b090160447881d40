"""Searches in other processes, and how they keep in touch with the caller."""
