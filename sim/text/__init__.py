"""Describes replays and assessments in words."""
