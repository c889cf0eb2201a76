"""Edits, each a pure function from a scenario to a new one. Positions are in the scenario's own coordinates."""
