"""Edits the tours of trucks and drones, so that each edit can be undone."""
