"""Scenarios, plans and the search. No Qt."""
