"""Edits the tours of trucks and drones, in a way that can be undone."""
