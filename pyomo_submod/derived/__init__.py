"""Smaller or extended models, posed to our own pipeline on behalf of the user's."""
