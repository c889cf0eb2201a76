"""Reads patrol lists and stopping places, and finds the roads and junctions that they mean."""
