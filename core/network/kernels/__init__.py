"""Compiled shortest-path code."""
