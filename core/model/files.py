"""Scenario and plan files."""

import difflib
import hashlib
import re
from typing import Any, TypeVar

import msgspec

from core.errors import InputError
from core.model.plan import LeftOut, Patrol, Plan, Route, Sortie, Stop
from core.model.scenario import Fleet, Node, Road, Scenario, Task, Zone
from core.storage import StrPath, naming, parse_json, read_bytes, write_bytes

SCENARIO_FORMAT = "arcpatrol-scenario"
PLAN_FORMAT = "arcpatrol-plan"
VERSION = 1

_KIND_NAMES = {SCENARIO_FORMAT: "an ArcPatrol scenario", PLAN_FORMAT: "an ArcPatrol plan"}
_KIND_AT: dict[str, type[msgspec.Struct]] = {
    "fleet": Fleet, "nodes": Node, "roads": Road, "tasks": Task, "no_fly_zones": Zone,
    "trucks": Route, "stops": Stop, "sorties": Sortie, "patrols": Patrol, "left_out": LeftOut,
}  # fmt: skip
_Value = TypeVar("_Value", Scenario, Plan)


def load_scenario(path: StrPath) -> Scenario:
    return _load(path, SCENARIO_FORMAT, Scenario)


def load_plan(path: StrPath) -> Plan:
    return _load(path, PLAN_FORMAT, Plan)


def save_scenario(scenario: Scenario, path: StrPath) -> None:
    write_bytes(path, _encode(SCENARIO_FORMAT, scenario))


def save_plan(plan: Plan, path: StrPath) -> None:
    write_bytes(path, _encode(PLAN_FORMAT, plan))


def file_format(path: StrPath) -> str | None:
    """SCENARIO_FORMAT or PLAN_FORMAT where the file says it is one, even if it is damaged; otherwise None."""
    text = read_bytes(path).replace(b"\0", b"")  # reads ASCII out of UTF-16 and UTF-32 alike
    found = re.search(rb'"format"\s*:\s*"(arcpatrol-(?:scenario|plan))"', text)
    return found[1].decode() if found else None


def scenario_digest(scenario: Scenario) -> str:
    """A fingerprint of all that a plan depends on; names are not part of it.

    Saved plans hold it, so it must stay the same for the same scenario in every release.
    """
    fleet = scenario.fleet
    numbers = [
        *(fleet.drones, fleet.truck_speed_kmh, fleet.drone_speed_kmh, fleet.max_flight_s, fleet.reserve_s),
        *(fleet.launch_s, fleet.recovery_s, fleet.swap_s, fleet.max_roads_per_sortie),
    ]
    content = (
        scenario.crs,
        scenario.depot,
        numbers,
        sorted((n.id, n.x, n.y, n.no_stop) for n in scenario.nodes),
        sorted(
            (r.id, r.start, r.end, r.oneway, r.closed, r.tunnel, r.via, r.length_m, r.speed_kmh) for r in scenario.roads
        ),
        sorted((t.road, t.drone_only) for t in scenario.tasks),
        sorted(zone.polygon for zone in scenario.no_fly_zones),
    )
    text = msgspec.json.encode(content).replace(b".0,", b",").replace(b".0]", b"]")  # 30 and 30.0 are one number
    return hashlib.sha256(text).hexdigest()[:16]


def _load(path: StrPath, expected_format: str, kind: type[_Value]) -> _Value:
    with naming(path):
        fields = parse_json(read_bytes(path))
        _take_header(fields, expected_format)
        try:
            return msgspec.convert(fields, kind, strict=False)  # other programs write 3.0 for 3, and 1 for true
        except msgspec.ValidationError as error:
            raise InputError(_reword(str(error), kind)) from error


def _take_header(fields: Any, expected_format: str) -> None:
    wanted = _KIND_NAMES[expected_format]
    found = fields.pop("format", None) if isinstance(fields, dict) else None
    if found != expected_format:
        if isinstance(found, str) and found in _KIND_NAMES:
            raise InputError(f"this is {_KIND_NAMES[found]}, not {wanted}")
        raise InputError(f'not {wanted}: it lacks "format": "{expected_format}"')
    version = fields.pop("version", None)
    if type(version) not in (int, float) or not version >= 1:
        raise InputError(f'"version" must be a number such as {VERSION}, not {version!r}')
    if version > VERSION:
        raise InputError(f"format version {version} is newer than this ArcPatrol reads ({VERSION}); update ArcPatrol")


def _reword(message: str, top: type[msgspec.Struct]) -> str:
    cause, _, place = message.partition(" - at `$.")
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        holder = _KIND_AT.get(re.split(r"[\[`]", place.rpartition(".")[2])[0], top)
        close = difflib.get_close_matches(unknown[1].lower(), holder.__struct_encode_fields__, n=1)
        cause = f"unknown field `{unknown[1]}`" + (f"; did you mean `{close[0]}`?" if close else "")
    if place == "crs`":
        cause = 'it must be "local" or "EPSG:4326"; `import` converts road files in other coordinate systems'
    cause = cause.replace("Object missing required", "missing").replace("Expected", "expected")
    return f"at {place.rstrip('`')}: {cause}" if place else cause


def _encode(format_name: str, value: Scenario | Plan) -> bytes:
    """One line per node, road, task or sortie: readable, and kind to version control."""
    lines = []
    for name, part in ({"format": format_name, "version": VERSION} | msgspec.to_builtins(value)).items():
        if isinstance(part, tuple | list) and part:
            text = b"[\n  " + b",\n  ".join(map(msgspec.json.encode, part)) + b"\n ]"
        else:
            text = msgspec.json.encode(part)
        lines.append(b' "%s": %s' % (name.encode(), text))
    return b"{\n" + b",\n".join(lines) + b"\n}\n"
