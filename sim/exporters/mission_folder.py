"""A folder with a mission file for each sortie."""

import re
from contextlib import ExitStack
from pathlib import Path

from core.errors import InputError
from core.storage import StrPath, check_writable, replacing
from sim.exporters.handover import Handover
from sim.exporters.missions import Mission
from sim.exporters.outputs import make_folder

_MISSION_NAME = re.compile(r"sortie-\d{3,}(?:-truck-(?P<truck>\d+))?-drone-\d+")


def write_missions(handover: Handover, path: StrPath, ending: str, contents: dict[Mission, bytes]) -> None:
    """Missions of an earlier export to the folder are removed, lest one be flown by mistake."""
    folder = make_folder(path)
    files = {folder / f"{mission.name}{ending}": data for mission, data in contents.items()}
    for file in files:
        check_writable(file)
    with ExitStack() as unfinished:  # no old mission is replaced until every new one is written
        for file, data in files.items():
            unfinished.enter_context(replacing(file)).write_bytes(data)
    for file in set(folder.glob(f"*{ending}")) - set(files):
        if _is_superseded(file, handover.options.truck):
            try:
                file.unlink()
            except OSError as error:
                raise InputError(
                    f"{file}: this mission of an earlier plan cannot be removed: {error.strerror}"
                ) from error


def _is_superseded(file: Path, truck: int | None) -> bool:
    """An export for one crew leaves the other crews' missions alone."""
    name = _MISSION_NAME.fullmatch(file.stem)
    return name is not None and (truck is None or name["truck"] in (None, str(truck + 1)))
