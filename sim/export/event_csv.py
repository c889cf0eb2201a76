"""The replay's table of events, for every crew or for one."""

from dataclasses import replace

from core.storage import StrPath
from sim.export.context import Handover
from sim.replay.events import write_events


def write_csv(handover: Handover, path: StrPath) -> None:
    trucks = handover.trucks
    events = tuple(event for event in handover.timeline.events if event.truck in trucks)
    write_events(replace(handover.timeline, events=events), path)
