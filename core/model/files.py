"""Scenario and plan files."""

import difflib
import re
from typing import Any, TypeVar

import msgspec
import numpy as np

from core.errors import InputError
from core.model.fleet import Aloft, Fleet, Grounded, Truck, Wind
from core.model.orders import KeptPatrol, KeptSortie
from core.model.past import Reached, Stage, WhatIf, Withdrawal
from core.model.plan import LeftOut, Patrol, Plan, Route, Sortie, Stop
from core.model.scenario import AirspaceFloor, Node, Road, Scenario, Task, TurnBan, Zone
from core.storage import StrPath, naming, parse_json, read_bytes, write_bytes

SCENARIO_FORMAT = "arcpatrol-scenario"
PLAN_FORMAT = "arcpatrol-plan"

_NEWEST_VERSION = {SCENARIO_FORMAT: 4, PLAN_FORMAT: 3}
_KIND_NAMES = {SCENARIO_FORMAT: "an ArcPatrol scenario", PLAN_FORMAT: "an ArcPatrol plan"}
_KIND_AT: dict[type, dict[str, type[msgspec.Struct]]] = {
    Scenario: {
        "fleet": Fleet, "trucks": Truck, "aloft": Aloft, "grounded": Grounded, "wind": Wind, "nodes": Node,
        "roads": Road, "turn_bans": TurnBan, "tasks": Task, "no_fly_zones": Zone,
        "airspace_floors": AirspaceFloor, "kept_sorties": KeptSortie, "patrols": KeptPatrol,
        "past": Stage, "what_if": WhatIf, "reached": Reached, "withdrawn": Withdrawal, "done": Task,
    },
    Plan: {"trucks": Route, "stops": Stop, "sorties": Sortie, "patrols": Patrol, "left_out": LeftOut},
}  # fmt: skip
# What each version adds to a scenario. A file is written in the earliest version that holds it, so that the most
# releases can read it.
_ADDED_PARTS = {
    **dict.fromkeys(("trucks", "wind", "shift_s", "turn_bans"), 2),
    **dict.fromkeys(("kept_sorties", "past"), 3),
    "airspace_floors": 4,
}
_ADDED_SETTINGS = dict.fromkeys(
    ("u_turn_s", "patrol_speed_kmh", "climb_s", "descent_s", "clearance_m", "max_range_m", "truck_waits"), 2
) | {"traffic_percent": 3}
_VERSION_2_FIELDS = {
    "nodes": {"barrier", "note"},
    "roads": {"ref", "note", "no_stopping"},
    "tasks": {"truck_only", "truck", "due_s", "value"},
}
_Value = TypeVar("_Value", Scenario, Plan)


def load_scenario(path: StrPath) -> Scenario:
    return _load(path, SCENARIO_FORMAT, Scenario)


def load_plan(path: StrPath) -> Plan:
    return _load(path, PLAN_FORMAT, Plan)


def save_scenario(scenario: Scenario, path: StrPath) -> None:
    parts: list[Node | Road | Zone] = [*scenario.nodes, *scenario.roads, *scenario.all_zones]
    for part in parts:
        if not isinstance(part.id, str):
            raise InputError(f"{path}: cannot be written: ids in a file must be text, and {part.id!r} is not")
    fields, usual = msgspec.to_builtins(scenario, enc_hook=_plain_value), Fleet()
    unused_parts = [name for name in _ADDED_PARTS if getattr(scenario, name) in (None, ())]
    unused_settings = [name for name in _ADDED_SETTINGS if getattr(scenario.fleet, name) == getattr(usual, name)]
    for record, names in ((fields, unused_parts), (fields["fleet"], unused_settings)):
        for name in names:
            del record[name]
    versions = [
        *(version for name, version in (_ADDED_PARTS | _ADDED_SETTINGS).items() if name in fields | fields["fleet"]),
        *(2 for part, added in _VERSION_2_FIELDS.items() for record in fields[part] if not added.isdisjoint(record)),
        *(3 for truck in scenario.trucks for state in truck.aloft if state.empty_s is not None),
    ]
    versions += [4 for stage in scenario.past if _states_numbers(stage.plan)]
    write_bytes(path, _encode({"format": SCENARIO_FORMAT, "version": max(versions, default=1)} | fields))


def save_plan(plan: Plan, path: StrPath) -> None:
    fields = msgspec.to_builtins(plan, enc_hook=_plain_value)
    try:
        msgspec.convert(fields, Plan, strict=False)
    except msgspec.ValidationError as error:  # the file would never open again
        raise InputError(f"{path}: cannot be written: {_reword(str(error), Plan)}") from error
    is_first_version = (
        len(plan.trucks) == 1
        and not any(stop.reverse for stop in plan.stops)
        and all(sortie.launch_stop is not None for sortie in plan.sorties)
    )
    header = {"format": PLAN_FORMAT, "version": 3 if _states_numbers(plan) else 1 if is_first_version else 2}
    write_bytes(path, _encode(header | fields))


def _states_numbers(plan: Plan) -> bool:
    return bool(plan.sortie_numbers or plan.highest_number)


def file_format(path: StrPath) -> str | None:
    """SCENARIO_FORMAT or PLAN_FORMAT where the file says it is one, even if it is damaged; otherwise None."""
    text = read_bytes(path).replace(b"\0", b"")  # reads ASCII out of UTF-16 and UTF-32 alike
    found = re.search(rb'"format"\s*:\s*"(arcpatrol-(?:scenario|plan))"', text)
    return found[1].decode() if found else None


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
    newest = _NEWEST_VERSION[expected_format]
    if type(version) not in (int, float) or not version >= 1:
        raise InputError(f'"version" must be a number such as {newest}, not {version!r}')
    if version > newest:
        raise InputError(f"format version {version} is newer than this ArcPatrol reads ({newest}); update ArcPatrol")


def _reword(message: str, top: type[msgspec.Struct]) -> str:
    cause, _, place = message.partition(" - at `$.")
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        top = Plan if "].plan" in place else top  # that of a past stage
        holder = _KIND_AT[top].get(re.split(r"[\[`]", place.rpartition(".")[2])[0], top)
        close = difflib.get_close_matches(unknown[1].lower(), holder.__struct_encode_fields__, n=1)
        cause = f"unknown field `{unknown[1]}`" + (f"; did you mean `{close[0]}`?" if close else "")
    if place == "crs`":
        cause = 'it must be "local" or "EPSG:4326"; `import` converts road files in other coordinate systems'
    cause = cause.replace("Object missing required", "missing").replace("Expected", "expected")
    return f"at {place.rstrip('`')}: {cause}" if place else cause


def _plain_value(value: Any) -> Any:
    if not isinstance(value, np.ndarray | np.generic):
        raise InputError(f"a plan cannot hold {value!r}")
    return value.tolist()


def _encode(fields: dict[str, Any]) -> bytes:
    """One line per node, road, task or sortie: readable, and kind to version control."""
    lines = []
    for name, part in fields.items():
        if isinstance(part, tuple | list) and part:
            text = b"[\n  " + b",\n  ".join(map(msgspec.json.encode, part)) + b"\n ]"
        else:
            text = msgspec.json.encode(part)
        lines.append(b' "%s": %s' % (name.encode(), text))
    return b"{\n" + b",\n".join(lines) + b"\n}\n"
