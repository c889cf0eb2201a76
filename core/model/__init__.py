"""Scenarios and plans, their files and their rules."""
