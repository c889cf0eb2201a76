"""Importing roads, patrol lists and no-fly zones into the window."""
