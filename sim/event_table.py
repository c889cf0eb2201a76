"""The events as a CSV table."""

from core.spreadsheet import csv_bytes
from core.storage import StrPath, write_bytes
from core.wording import clock, road_label
from sim.timeline import Timeline


def write_events(timeline: Timeline, path: StrPath) -> None:
    """A row per event, then one per task left out. `x` and `y` are in the scenario's own coordinates."""
    scenario, events = timeline.scenario, timeline.events
    positions = scenario.geometry.plane.from_metres([event.xy for event in events])
    rows: list[list[object]] = [["time_s", "time", "vehicle", "event", "sortie", "road", "node", "x", "y", "text"]]
    for event, position in zip(events, positions.round(7 if scenario.geographic else 2).tolist(), strict=True):
        when = [round(event.time_s, 2), clock(event.time_s)]
        number = "" if event.sortie is None else timeline.number_of(event.sortie)
        what = [event.vehicle.label(scenario), event.kind.value, number]
        rows.append([*when, *what, event.road or "", event.node or "", *position, event.text])
    for task in timeline.plan.left_out:
        text = f"The plan leaves out {road_label(scenario, task.road)}: {task.reason}"
        rows.append(["", "", "", "left_out", "", task.road, "", "", "", text])
    write_bytes(path, csv_bytes(rows))
