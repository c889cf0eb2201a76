"""The replay's table of events, for every crew or for one."""

from dataclasses import replace

from core.storage import StrPath
from sim.export.context import ExportContext
from sim.replay.events import write_events


def write_csv(context: ExportContext, path: StrPath) -> None:
    trucks = context.trucks
    events = tuple(event for event in context.timeline.events if event.truck in trucks)
    write_events(replace(context.timeline, events=events), path)
