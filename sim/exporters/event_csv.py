"""The replay's table of events, for every crew or for one."""

from core.storage import StrPath
from sim.event_table import write_events
from sim.exporters.handover import Handover


def write_csv(handover: Handover, path: StrPath) -> None:
    write_events(handover.timeline, path)
