"""Tells ArcPatrol's own files from road files, reads a scenario, and pairs it with its plan."""

from pathlib import Path

from core.model.files import file_format, load_scenario
from core.model.scenario import Scenario
from core.storage import exists, naming

PLAN_ENDING = ".plan.json"


def kind_of(path: Path) -> str | None:
    """As `file_format`, but without reading all of a large file that is not JSON."""
    with naming(path):
        if path.is_dir():
            return None
        with path.open("rb") as file:
            opening = file.read(1024)
    return file_format(path) if b"{" in opening or not opening.strip() else None


def read_scenario(path: Path) -> Scenario:
    with naming(path):
        scenario = load_scenario(path)
        _ = scenario.geometry  # may refuse, and takes a while on a city
    return scenario


def plan_beside(scenario_path: Path) -> Path:
    return scenario_path.with_name(scenario_path.stem + PLAN_ENDING)


def scenario_beside(plan_path: Path) -> Path | None:
    path = plan_path.with_name(plan_path.name.removesuffix(PLAN_ENDING) + ".json")
    return path if plan_path.name.endswith(PLAN_ENDING) and exists(path) and path.is_file() else None
