"""Turns the search's solution into a plan with exact times."""
