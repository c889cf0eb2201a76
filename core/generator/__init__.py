"""Scenarios made by code: random street networks, the instances of the paper, and the demo town."""

from core.generator.streets import generate_scenario

__all__ = ["generate_scenario"]
