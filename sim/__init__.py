"""Everything that starts from a plan: its replay, its assessment, its exports and planning the rest of it. No Qt."""

from sim.replay.conditions import Conditions
from sim.replay.simulation import simulate
from sim.replay.timeline import Timeline

__all__ = ["Conditions", "Timeline", "simulate"]
