"""Every format that a plan can be handed over in, for the command and the menu alike."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from core.errors import InputError
from core.model.scenario import Scenario
from core.storage import StrPath
from sim.event_table import write_events
from sim.exporters.geojson import write_geojson
from sim.exporters.gpx import write_gpx
from sim.exporters.handover import Handover
from sim.exporters.kml import write_kml
from sim.exporters.missions import mission_warnings
from sim.exporters.qgc import write_qgc
from sim.exporters.wpl import write_wpl

Report = Callable[[float], None]  # is told the fraction done, and may raise to end the export


@dataclass(frozen=True, kw_only=True)
class Format:
    """It has either a function to `write` it, or a module to `draw` it, which loads Qt."""

    title: str
    summary: str
    write: Callable[[Handover, StrPath], None] | None = None
    draw: str = ""
    is_geographic: bool = False
    is_missions: bool = False
    takes_start: bool = False

    def check_fits(self, scenario: Scenario) -> None:
        if self.is_geographic and not scenario.geographic:
            raise InputError(
                f"{self.title}: this needs longitudes and latitudes, and the scenario has no geographic position "
                "(its crs is local). Import roads that have one, or export as PDF, CSV, PNG or GIF"
            )

    def export(self, handover: Handover, path: StrPath, report: Report = lambda _: None) -> list[str]:
        """Write the file or folder, and return what the crew must be told."""
        self.check_fits(handover.scenario)
        if self.write:
            self.write(handover, path)
        else:
            import_module(self.draw).draw(handover, path, report)
        return [*handover.omissions(), *(mission_warnings(handover) if self.is_missions else ())]


FORMATS = {
    "pdf": Format(
        title="Briefing",
        summary="Map, timeline, the driver's sheet and a card for each sortie",
        draw="gui.features.export.briefing",
        takes_start=True,
    ),
    "qgc": Format(
        title="QGroundControl missions",
        summary="A .plan file for each sortie",
        write=write_qgc,
        is_geographic=True,
        is_missions=True,
    ),
    "wpl": Format(
        title="Waypoint missions",
        summary="A QGC WPL 110 file for each sortie",
        write=write_wpl,
        is_geographic=True,
        is_missions=True,
    ),
    "gpx": Format(
        title="Truck route",
        summary="For the driver's navigation device",
        write=write_gpx,
        is_geographic=True,
        takes_start=True,
    ),
    "geojson": Format(
        title="Plan for GIS", summary="Paths, patrols and stops", write=write_geojson, is_geographic=True
    ),
    "kml": Format(
        title="Plan for Google Earth",
        summary="Paths, patrols and stops, with times",
        write=write_kml,
        is_geographic=True,
        takes_start=True,
    ),
    "csv": Format(
        title="Timeline",
        summary="A row for each event",
        write=lambda handover, path: write_events(handover.timeline, path),
    ),
    "png": Format(title="Map", summary="A picture of the whole plan", draw="gui.features.export.poster"),
    "gif": Format(title="Replay", summary="The replay as an animation", draw="gui.features.export.animation"),
}
