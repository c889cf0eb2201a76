"""Reads a layer's columns into the names, classes, speeds, levels and directions of its lines."""

import re
from collections import Counter
from functools import lru_cache

from core.importers.job import ImportJob
from core.importers.messages import Message, advice, listing
from core.importers.options import NO_COLUMN
from core.importers.raw import NAME_MARK, RawLine, clean_name, clean_refs
from core.importers.schema import classes, columns, directions, osm_tags
from core.importers.schema.access import TruckSize
from core.importers.schema.classes import parse_speed, truck_speed
from core.importers.schema.osm_tags import TagColumns
from core.importers.schema.records import SourceLayer, as_flag, listed, parse_number, tidy_number

_STRUCTURES = ("structure", "roadstructure")


@lru_cache(maxsize=4096)
def _parse_level(text: str) -> float | None:
    """Return a level that is written as a number, or as a letter that stands for its place in the alphabet."""
    text = listed(text)[0]
    return ord(text.upper()) - ord("A") + 1 if len(text) == 1 and text.isalpha() else parse_number(text, "point")


def _from_ground(starts: list[float | None], ends: list[float | None]) -> tuple[list[tuple[float, float]], bool]:
    """Return the levels of each line's ends above the ground, and whether they are codes and not measured heights."""
    counts = Counter(level for level in (*starts, *ends) if level is not None)
    usual, uses = counts.most_common(1)[0] if counts else (0.0, 0)
    are_codes = 0 in counts or 2 * uses >= counts.total()
    are_codes = are_codes and all(level % 1 == 0 for level in counts)
    is_blank_ground = counts.total() < len(starts)
    # Cities code the ground as 0, 1 or 13, say, so the commonest code is taken.
    ground = usual if are_codes and 0 not in counts and not is_blank_ground else 0
    first, last = ([0 if level is None else level - ground for level in side] for side in (starts, ends))
    return list(zip(first, last, strict=True)), are_codes


class Attributes:
    """Each `read_` method sets some properties on `lines`, which match the layer's rows."""

    def __init__(self, layer: SourceLayer, lines: list[RawLine], job: ImportJob) -> None:
        self._layer = layer
        self._records = layer.records
        self._lines = lines
        self._job = job
        self._tags = TagColumns(layer)
        self._used = layer.taken | self._tags.columns
        self._free = [column for column in layer.records.columns if column not in self._used]

    def unused_columns(self) -> list[str]:
        picked = {guess.value for guess in self._job.guesses.values() if guess.key.startswith("column:")}
        return [column for column in self._records.columns if column not in self._used | picked]

    def read_names(self) -> None:
        ids = self._records.ids(self._pick("id"))
        rows = dict(zip(self._records.numbering or range(len(ids)), ids, strict=True))  # a row may hold several lines
        repeated = [road_id for road_id, uses in Counter(rows.values()).items() if road_id and uses > 1]
        if repeated and not self._layer.is_osm:
            self._job.warn(f"Several lines share an id, and were numbered apart: {listing(repeated, most=3)}.")
        names, refs = self._records.texts(self._pick("name")), self._records.texts(self._pick("ref"))
        for line, road_id, name, ref in zip(self._lines, ids, names, refs, strict=True):
            line.id = road_id.removeprefix("way/") if listed(road_id) == [road_id] else ""
            line.ref = clean_refs(*listed(ref)) if ref else ""
            line.name = clean_name(NAME_MARK.join(listed(name)))
            if self._layer.is_osm and not line.name:
                line.name = line.ref.replace(";", NAME_MARK)

    def read_classes(self) -> None:
        texts = self._records.texts(self._class_column())
        worst = {text: classes.most_restricted(listed(text)) for text in set(texts)}
        for line, text, uses in zip(self._lines, texts, self._texts_named("allowed_uses"), strict=True):
            line.road_class = worst[text]
            if not classes.admits_trucks(uses) and classes.is_driven(line.road_class):
                line.road_class = classes.RESTRICTED

    def read_speeds(self, usual_unit: str) -> None:
        column = self._pick("speed")
        texts = self._records.texts(column)
        speeds = dict.fromkeys(texts)
        if column and any(texts):
            stated = columns.unit_of(column, "speed") or self._layer.units.get("speed_unit")
            guess = stated or ("km/h" if columns.squash(column) == "maxspeed" and self._layer.is_osm else usual_unit)
            unit = self._job.decide("speed_unit", guess, "stated in the file" if stated else "for bare numbers")
            speeds = {text: parse_speed(_with_plain_number(text), unit) for text in speeds}
        unusable = Counter(text for text in texts if text and speeds[text] is None)
        if negative := next((text for text in unusable if re.fullmatch(r"-[\d.,]+", text) and text != "-1"), None):
            raise self._records.fault(texts.index(negative), f"the speed {negative} is negative")
        if unusable:
            examples = listing([repr(text) for text, _ in unusable.most_common()], most=3)
            number = unusable.total()
            self._job.warn(f"{number:,} of the values in {column} are not speeds, and were ignored: {examples}.")
        vehicle = TruckSize.of(self._job.options)
        for i, (line, text) in enumerate(zip(self._lines, texts, strict=True)):
            line.speed_kmh = truck_speed(speeds[text], line.road_class, self._tags.rows.get(i, {}), vehicle)

    def read_structures(self) -> None:
        tunnels, bridges = self._marks("tunnel"), self._marks("bridge")
        closed = self._closures()
        tags = {key: self._texts_named(key) for key in classes.KEYS}
        forms = self._texts_named("form_of_way")
        kinds = self._records.texts(self._job.guesses["column:class"].value)
        middles = [_parse_level(text) or 0 for text in self._records.texts(self._pick("level"))]
        for i, line in enumerate(self._lines):
            own = {key: values[i] for key, values in tags.items() if values[i]}
            is_covered = "covered" in own and _is_marked(own["covered"])
            line.tunnel = tunnels[i] or "tunnel" in line.road_class.lower() or is_covered
            line.closed |= closed[i]
            line.level = middles[i] or (1 if bridges[i] else -1 if tunnels[i] else 0)
            own["covered"] = "yes" if is_covered else "no"
            kind = f"{kinds[i]} {forms[i]}".strip()
            line.no_stop = classes.why_no_stop(kind, own, is_tunnel=line.tunnel, is_bridge=bridges[i])
        self._read_end_levels()

    def read_directions(self) -> bool:
        """Set one-way rules, reversing lines drawn against the traffic. Return whether the file states directions."""
        stated = self._stated_directions()
        vehicle = TruckSize.of(self._job.options)
        for i, line in enumerate(self._job.each(self._lines)):
            direction = self._tags.apply(i, line, stated[i] if stated else "both", vehicle)
            line.oneway = direction in ("along", "against")
            line.closed = line.closed or direction == "closed"
            if direction == "against":
                line.points, line.keys = line.points[::-1], line.keys[::-1]
                line.end_levels = line.end_levels and line.end_levels[::-1]
        return stated is not None

    def _stated_directions(self) -> list[str] | None:
        job = self._job
        directed = self._layer.directed
        by_costs = directions.by_costs(self._records, self._free, job)
        if by_costs and set(by_costs) - {"both", "closed"} and not job.options.chosen("column:oneway"):
            columns.pick(job, self._records.columns, "oneway", None, "the costs give the directions")
            return by_costs
        column = directions.pick_column(self._records, self._free, job)
        texts = self._records.texts(column)
        are_arcs = directions.is_arc_column(column) or bool(directed and all(directed))
        codes = directions.read_codes(texts, column, "along" if are_arcs else "both", job) if column else {}
        junctions = self._texts_named("junction")
        has_rules = self._layer.is_osm and self._layer.ends is None
        if not column and (job.options.links or (directed is None and not (has_rules and any(junctions)))):
            for line, direction in zip(self._lines, by_costs or (), strict=False):
                line.closed |= direction == "closed"
            back = job.guesses.get("column:reverse_cost")
            return by_costs if back and back.value != NO_COLUMN and not job.options.links else None
        is_implying = has_rules and job.options.chosen("column:oneway") != NO_COLUMN and not job.options.chosen("code:")
        found = []
        for i, (line, text) in enumerate(zip(self._lines, map(str.casefold, texts), strict=True)):
            direction = codes.get(text) or ("along" if directed and directed[i] else "both")
            if is_implying and not text and osm_tags.implies_oneway(line.road_class, junctions[i]):
                direction = "along"
            line.is_separate = direction in ("along", "against") and bool(text) and not directions.is_arc_column(column)
            osm_tags.apply_timed_oneway(line, text)
            found.append(osm_tags.common_direction(direction, by_costs[i]) if by_costs else direction)
        if not column and directed is not None:
            job.record("links", "directed" if any(directed) else "undirected", "stated in the file")
        return found

    def _pick(self, role: str) -> str | None:
        return columns.pick(self._job, self._records.columns, role, columns.likeliest(self._free, role))

    def _class_column(self) -> str | None:
        """Return the column of road classes. A yes-or-no HIGHWAY column is passed over, as its "No" is a street."""
        remaining = list(self._free)
        while guess := columns.likeliest(remaining, "class"):
            texts = self._records.texts(guess)
            if not (any(map(str.isalpha, texts)) and directions.is_yes_or_no(texts)):
                break
            remaining.remove(guess)
        return columns.pick(self._job, self._records.columns, "class", guess)

    def _texts_named(self, name: str) -> list[str]:
        if column := columns.named(self._free, name):
            self._used.add(column)
        return [text.lower() for text in self._records.texts(column)] if column else [""] * len(self._lines)

    def _marks(self, role: str) -> list[bool]:
        column = self._pick(role)
        texts = self._records.texts(column)
        if column and columns.squash(column) in _STRUCTURES:
            return [role in text.lower() for text in texts]
        return list(map(_is_marked, texts))

    def _closures(self) -> list[bool]:
        column = self._pick("closed")
        texts = [text.lower() for text in self._records.texts(column)]
        flags = {text: {"open": False, "closed": True}.get(text, as_flag(text)) for text in set(texts)}
        for i, text in enumerate(texts):
            if flags[text] is None:
                cause = f"{column} is {text[:40]!r}, and not yes or no; "
                raise self._records.fault(i, Message(cause, advice("column:closed", NO_COLUMN)))
        return [bool(flags[text]) for text in texts]

    def _read_end_levels(self) -> None:
        roles = ("level1", "level2")
        if not any(columns.likeliest(self._free, role) or self._job.options.chosen(f"column:{role}") for role in roles):
            return
        found = list(filter(None, map(self._pick, roles)))
        if len(found) == 1:
            remedy = "Name the column for the other end."
            self._job.warn(f"{found[0]} gives the level of one end only, and was not used. {remedy}")
        elif found:
            levels, are_codes = _from_ground(*(list(map(_parse_level, self._records.texts(name))) for name in found))
            for line, ends in zip(self._lines, levels, strict=True):
                line.end_levels = ends
                line.level = sum(ends) / 2
                line.has_level_codes = are_codes
                if are_codes and line.level and not line.no_stop:
                    line.no_stop = classes.BRIDGE if line.level > 0 else classes.CUTTING


@lru_cache(maxsize=4096)
def _is_marked(text: str) -> bool:
    """Return whether the cell says anything but no, since a tunnel may be a "culvert" and a bridge a "viaduct"."""
    return any(as_flag(item) is not False for item in listed(text))


def _with_plain_number(speed: str) -> str:
    """Return the speed with a decimal point. No speed has thousands, so a comma in it is a decimal one."""
    text = re.sub(r"^(\d+),(\d+(?:[eE].\d+)?\D*)$", r"\1.\2", tidy_number(speed))
    number = parse_number(text, "point")
    return text if number is None else f"{number:f}"
