"""Turns a scenario into the tables that the compiled search works on."""
