"""Every format that a plan can be handed over in, for the command and the menu alike."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Literal

from core.errors import InputError
from core.model.scenario import Scenario
from core.storage import StrPath
from sim.export.context import ExportContext
from sim.export.event_csv import write_csv
from sim.export.maps.formats import write_geojson, write_gpx, write_kml
from sim.export.missions.dji import write_dji
from sim.export.missions.mavlink import write_qgc, write_wpl

Report = Callable[[float], None]  # is told the fraction done, and may raise to end the export
Setting = Literal["aircraft", "heights", "ending", "camera", "start"]


@dataclass(frozen=True, kw_only=True)
class Format:
    """It has either a function to `write` it, which may return warnings, or a module to `draw` it, which loads Qt.

    `settings` names the groups of options that it has a use for.
    """

    title: str
    summary: str
    write: Callable[[ExportContext, StrPath], list[str] | None] | None = None
    draw: str = ""
    is_geographic: bool = False
    is_missions: bool = False
    settings: tuple[Setting, ...] = ()

    def check_fits(self, scenario: Scenario) -> None:
        if self.is_geographic and not scenario.geographic:
            raise InputError(
                f"{self.title}: this needs longitudes and latitudes, and the scenario has no geographic position "
                "(its crs is local). Import roads that have one, or export as PDF, CSV, PNG or GIF"
            )

    def export(self, context: ExportContext, path: StrPath, report: Report = lambda _: None) -> list[str]:
        """Write the file or folder, and return what the crew must be told."""
        self.check_fits(context.scenario)
        omissions = context.omissions()
        if self.write is None:
            import_module(self.draw).draw(context, path, report)
        elif warnings := self.write(context, path):  # a long list of roads must not push these out of sight
            return [*omissions[:1], *warnings, *(f"Left out: {line}" for line in omissions[1:])]
        return omissions


FORMATS = {
    "pdf": Format(
        title="Briefing",
        summary="Map, timeline, the driver's sheet and a card for each sortie",
        draw="gui.printing.briefing",
        settings=("heights", "ending", "start"),
    ),
    "dji": Format(
        title="DJI missions",
        summary="A WPML .kmz file for each sortie",
        write=write_dji,
        is_geographic=True,
        is_missions=True,
        settings=("aircraft", "heights", "ending", "camera"),
    ),
    "qgc": Format(
        title="QGroundControl missions",
        summary="A .plan file for each sortie",
        write=write_qgc,
        is_geographic=True,
        is_missions=True,
        settings=("heights", "ending", "camera"),
    ),
    "wpl": Format(
        title="Waypoint missions",
        summary="A QGC WPL 110 file for each sortie",
        write=write_wpl,
        is_geographic=True,
        is_missions=True,
        settings=("heights", "ending", "camera"),
    ),
    "gpx": Format(
        title="Truck route",
        summary="For the driver's navigation device",
        write=write_gpx,
        is_geographic=True,
        settings=("start",),
    ),
    "geojson": Format(
        title="Plan for GIS", summary="Paths, patrols and stops", write=write_geojson, is_geographic=True
    ),
    "kml": Format(
        title="Plan for Google Earth",
        summary="Paths, patrols and stops, with times",
        write=write_kml,
        is_geographic=True,
        settings=("heights", "start"),
    ),
    "csv": Format(
        title="Timeline",
        summary="A row for each event",
        write=write_csv,
    ),
    "png": Format(title="Map", summary="A picture of the whole plan", draw="gui.printing.poster"),
    "gif": Format(title="Replay", summary="The replay as an animation", draw="gui.printing.animation"),
}
