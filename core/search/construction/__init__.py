"""Builds the first solutions, from which the search starts."""
