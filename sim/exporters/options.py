"""The crew's choices for an export."""

from dataclasses import dataclass
from datetime import datetime

from core.errors import InputError
from core.model.checks import check_range
from sim.exporters.dji_aircraft import AIRCRAFT
from sim.separation import ALTITUDE_M, CEILING_M, SEPARATION_M

MAX_ALTITUDE_M = 1000
MAX_SEPARATION_M = 100
MAX_PHOTO_GAP_M = 1000


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """The heights are those of `flight_heights`. With `waits`, a mission ends in the air, for the pilot to land.

    With no `photo_every_m` the camera records video. With a `start`, times are given by the clock. With a `truck`,
    only the crew of that index is exported.
    """

    altitude_m: float = ALTITUDE_M
    separation_m: float = 0.0
    ceiling_m: float | None = None
    waits: bool = False
    photo_every_m: float | None = None
    aircraft: str = "m3e"
    start: datetime | None = None
    truck: int | None = None

    def __post_init__(self) -> None:
        check_range("export", "the altitude in metres", self.altitude_m, 1, MAX_ALTITUDE_M)
        check_range("export", "the separation in metres", self.separation_m, high=MAX_SEPARATION_M)
        if self.ceiling_m is not None:
            check_range("export", "the ceiling in metres", self.ceiling_m, self.altitude_m, MAX_ALTITUDE_M)
        if self.photo_every_m is not None:
            check_range("export", "the distance between photos in metres", self.photo_every_m, 1, MAX_PHOTO_GAP_M)
        check_range("export", "the year", self.start.year if self.start else 2000, 1971, 2999)
        if self.aircraft not in AIRCRAFT:
            raise InputError(f"export: the aircraft {self.aircraft!r} is not one of {', '.join(AIRCRAFT)}")


WINDOW_DEFAULTS = ExportOptions(separation_m=SEPARATION_M, ceiling_m=CEILING_M, waits=True)
