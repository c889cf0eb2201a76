"""Replays a plan: from events, to the state at any time, under the conditions of a real day. No Qt."""

from sim.assembly import simulate
from sim.conditions import Conditions
from sim.timeline import Timeline

__all__ = ["Conditions", "Timeline", "simulate"]
