"""Writes a plan for map viewers and navigation devices."""
