"""Editing the scenario: the map's tools and the left column."""
