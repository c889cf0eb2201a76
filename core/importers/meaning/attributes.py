"""A layer's columns as the properties of its lines."""

import re
from collections import Counter

from core.importers.job import Job, listing
from core.importers.meaning import classes, columns, directions, osm_tags
from core.importers.meaning.records import Layer, listed, parse_number, tidy_number
from core.importers.meaning.speeds import parse_speed
from core.importers.options import NO_COLUMN
from core.importers.raw import Line, clean_name

_NO_TRUCKS = {"walk", "bike", "bicycle", "ped", "pedestrian", "foot", "bus", "transit", "rail", "w", "b", "none"}
_STRUCTURES = ("structure", "roadstructure")
NAME_MARK = " / "  # between the names of a road that has several


class Attributes:
    """Each `read_` method sets some properties on `lines`, which match the layer's rows."""

    def __init__(self, layer: Layer, lines: list[Line], job: Job) -> None:
        self._layer, self._records, self._lines, self._job = layer, layer.records, lines, job
        self._free = [column for column in layer.records.columns if column not in layer.taken]

    def read_names(self) -> None:
        ids = self._records.ids(self._pick("id"))
        rows = dict(zip(self._records.numbering or range(len(ids)), ids, strict=True))  # a row may hold several lines
        repeated = [road_id for road_id, uses in Counter(rows.values()).items() if road_id and uses > 1]
        if repeated and not self._layer.is_osm:
            self._job.warn(f"Several lines share an id, and were numbered apart: {listing(repeated, most=3)}.")
        for line, road_id, name in zip(self._lines, ids, self._records.texts(self._pick("name")), strict=True):
            line.id = "" if road_id.startswith("[") else road_id.removeprefix("way/")
            line.name = clean_name(NAME_MARK.join(listed(name)))

    def read_classes(self) -> None:
        uses, access = self._texts_named("allowed_uses"), {key: self._texts_named(key) for key in osm_tags.ACCESS_KEYS}
        texts = self._records.texts(self._class_column())
        for i, (line, text) in enumerate(zip(self._lines, texts, strict=True)):
            line.road_class = max(listed(text), key=classes.is_driven)
            osm_tags.apply_access(line, {key: values[i] for key, values in access.items()})
            if uses[i] and set(re.findall(r"\w+", uses[i])) <= _NO_TRUCKS and classes.is_driven(line.road_class):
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
            self._job.warn(
                f"{unusable.total():,} of the values in {column} are not speeds, and were ignored: {examples}."
            )
        for line, text in zip(self._lines, texts, strict=True):
            line.speed_kmh = speeds[text] or classes.usual_speed(line.road_class)

    def read_structures(self) -> None:
        tunnels, bridges = self._marks("tunnel"), self._marks("bridge")
        covered, closed = self._texts_named("covered"), self._closures()
        levels = self._levels("level")
        has_end_levels = columns.likeliest(self._free, "level1") or self._job.options.chosen("column:level1")
        ends = list(zip(self._levels("level1"), self._levels("level2"), strict=True)) if has_end_levels else None
        for i, line in enumerate(self._lines):
            line.tunnel = tunnels[i] or "tunnel" in line.road_class.lower() or covered[i] not in ("", "no")
            line.closed |= closed[i]
            line.level = levels[i] or (1 if bridges[i] else -1 if tunnels[i] else 0)
            if ends:
                line.end_levels, line.level = ends[i], sum(ends[i]) / 2

    def read_directions(self) -> bool:
        """Turns round the lines that are driven against their drawing. False if the file does not give directions."""
        job, directed = self._job, self._layer.directed
        column = directions.pick_column(self._records, self._free, job)
        texts = self._records.texts(column)
        are_arcs = directions.is_arc_column(column) or bool(directed and all(directed))
        codes = directions.read_codes(texts, column, "along" if are_arcs else "both", job) if column else {}
        junctions, has_rules = self._texts_named("junction"), self._layer.is_osm and self._layer.ends is None
        if not column and (job.options.links or (directed is None and not (has_rules and any(junctions)))):
            return False
        is_implying = has_rules and job.options.chosen("column:oneway") != NO_COLUMN and not job.options.chosen("code:")
        for i, (line, text) in enumerate(zip(self._lines, map(str.casefold, texts), strict=True)):
            direction = codes.get(text) or ("along" if directed and directed[i] else "both")
            if is_implying and not text and osm_tags.implies_oneway(line.road_class, junctions[i]):
                direction = "along"
            line.oneway, line.closed = direction in ("along", "against"), line.closed or direction == "closed"
            line.is_separate = line.oneway and bool(text) and not directions.is_arc_column(column)
            osm_tags.apply_timed_oneway(line, text)
            if direction == "against":
                line.points, line.keys = line.points[::-1], line.keys[::-1]
                line.end_levels = line.end_levels and line.end_levels[::-1]
        if not column and directed is not None:
            job.record("links", "directed" if any(directed) else "undirected", "stated in the file")
        return True

    def _pick(self, role: str) -> str | None:
        return columns.pick(self._job, self._records.columns, role, columns.likeliest(self._free, role))

    def _class_column(self) -> str | None:
        """A city's HIGHWAY column may only say yes or no, and its "No" is an ordinary street."""
        remaining = list(self._free)
        while guess := columns.likeliest(remaining, "class"):
            texts = self._records.texts(guess)
            if not (any(map(str.isalpha, texts)) and directions.is_yes_or_no(texts)):
                break
            remaining.remove(guess)
        return columns.pick(self._job, self._records.columns, "class", guess)

    def _texts_named(self, name: str) -> list[str]:
        column = columns.named(self._free, name)
        return [text.lower() for text in self._records.texts(column)] if column else [""] * len(self._lines)

    def _marks(self, role: str) -> list[bool]:
        """Anything but a no counts, since a tunnel may be a "culvert" and a bridge a "viaduct"."""
        column = self._pick(role)
        texts = self._records.texts(column)
        if column and columns.squash(column) in _STRUCTURES:
            return [role in text.lower() for text in texts]
        marks = {text: any(directions.as_flag(item) is not False for item in listed(text)) for text in set(texts)}
        return [marks[text] for text in texts]

    def _closures(self) -> list[bool]:
        column = self._pick("closed")
        texts = [text.lower() for text in self._records.texts(column)]
        flags = {text: {"open": False, "closed": True}.get(text, directions.as_flag(text)) for text in set(texts)}
        for i, text in enumerate(texts):
            if flags[text] is None:
                raise self._records.fault(i, f"{column} is {text[:40]!r}, and not yes or no; give --column closed=none")
        return [bool(flags[text]) for text in texts]

    def _levels(self, role: str) -> list[float]:
        texts = self._records.texts(self._pick(role))
        levels = {text: parse_number(text, "point") or 0 for text in set(texts)}
        return [levels[text] for text in texts]


def _with_plain_number(speed: str) -> str:
    """No speed has thousands, so a comma in a lone number is a decimal one."""
    text = re.sub(r"^(\d+),(\d+(?:[eE].\d+)?\D*)$", r"\1.\2", tidy_number(speed))
    number = parse_number(text, "point")
    return text if number is None else f"{number:f}"
