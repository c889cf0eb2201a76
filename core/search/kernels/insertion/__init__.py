"""Finds the cheapest place for a job or a sortie that is not yet in a tour."""
