"""Formats that need no drawing: one module for each."""
