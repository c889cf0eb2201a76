"""Repeated searches that compare algorithms or sweep a setting."""
