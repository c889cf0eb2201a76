"""Reads node and link tables, including GMNS and its movements, or one table with end coordinates or WKT."""

import re
from collections.abc import Sequence
from pathlib import Path

from core.errors import InputError
from core.importers.formats.features import (
    choose_layer,
    one_line_each,
    parse_wkt,
    point_column,
    read_nodes,
    read_points,
    road_parts,
    spread,
)
from core.importers.formats.tables import read_tables
from core.importers.job import ImportJob
from core.importers.messages import Message, Setting, listing
from core.importers.options import NO_COLUMN
from core.importers.schema import columns
from core.importers.schema.classes import admits_trucks
from core.importers.schema.records import Records, SourceLayer, as_text
from core.importers.sources import Kind, Source, about, file_error
from core.model.scenario import Point

_MOVEMENT_HEADINGS = ("node_id", "ib_link_id", "ob_link_id")
_END_ROLES = ("x1", "y1", "x2", "y2")
_GMNS_COMPANIONS = ("config.csv", "geometry.csv", "movement.csv")
_LINK_WORD, _NODE_WORD = re.compile("link|edge|road|arc", re.IGNORECASE), re.compile("node", re.IGNORECASE)


def read_link_tables(sources: Sequence[Source], job: ImportJob) -> SourceLayer:
    tables = [table for source in [*sources, *_companions(sources, job)] for table in read_tables(source, job)]
    config = next((table for table in tables if _has(table, "long_length") or _has(table, "dataset_name")), None)
    with_shapes = (table for table in tables if _has(table, "geometry_id") and _has(table, "geometry"))
    geometry = next((table for table in with_shapes if not _has(table, "link_id")), None)
    turns = [table for table in tables if any(_has(table, name) for name in ("mvmt_id", *_MOVEMENT_HEADINGS[1:]))]
    links, nodes = _links_and_nodes([table for table in tables if table not in (config, geometry, *turns)], job)
    if not links.rows:
        raise file_error(links.name, "the table has headings but no rows")
    is_gmns = _has(links, "from_node_id") and _has(links, "link_id")
    layer = SourceLayer(kind="GMNS" if is_gmns else "a table" if nodes is None else "tables", records=links, shapes=[])
    if config and config.rows:
        layer.crs = config.texts(columns.named(config.columns, "crs"))[0] or None
        for name, role in (("long_length", "length"), ("speed", "speed")):
            if unit := columns.unit_named(config.texts(columns.named(config.columns, name))[0], role):
                layer.units[f"{role}_unit"] = unit
    with about(links.name):
        if nodes is None:
            _read_alone(layer, job)
        else:
            _read_with_nodes(layer, nodes, geometry, job)
    if is_gmns and _has(links, "dir_flag") and not columns.likeliest(links.columns, "oneway"):
        layer.directed = [flag != "0" for flag in layer.records.texts(columns.named(links.columns, "dir_flag"))]
        layer.taken.add(columns.named(links.columns, "dir_flag") or "")
    for table in turns:
        _read_movements(table, layer, job)
    return layer


def _has(table: Records, column: str) -> bool:
    return columns.named(table.columns, column) is not None


def _companions(sources: Sequence[Source], job: ImportJob) -> list[Source]:
    """Return the files that belong with these by their names: link.csv brings node.csv and config.csv."""
    given = {source.path.resolve() for source in sources}
    found = {}
    for source in sources:
        folder, name = source.path.parent, source.path.name
        wanted = list(_GMNS_COMPANIONS) if name in ("link.csv", "node.csv") else []
        if len(sources) == 1 and source.kind is Kind.CSV:
            wanted += [_LINK_WORD.sub(word, name) for word in ("node", "Node", "NODE")]
            wanted += [_NODE_WORD.sub(word, name) for word in ("link", "edge", "Link", "Edge")]
        present = {path.name for path in folder.iterdir()} if wanted else set()
        for other in wanted:
            if other in present and (folder / other).resolve() not in given and (folder / other).is_file():
                found[other] = Source(str(Path(source.name).with_name(other)), folder / other, Kind.CSV, is_named=False)
    if found:
        job.warn(f"Also read from the same folder: {listing(list(found))}.")
    return list(found.values())


def _column(table: Records, role: str, job: ImportJob) -> str | None:
    chosen = job.options.chosen(f"column:{role}")
    return columns.named(table.columns, chosen) if chosen else columns.likeliest(table.columns, role)


def _line_column(table: Records, job: ImportJob) -> str | None:
    if job.options.chosen("column:wkt"):
        return _column(table, "wkt", job)
    is_line = re.compile(r"(SRID=\d+;)?\s*(MULTI)?LINESTRING", re.IGNORECASE).match
    return next((c for row in table.rows[:200] for c in table.columns if is_line(as_text(row.get(c)))), None)


def _links_and_nodes(tables: list[Records], job: ImportJob) -> tuple[Records, Records | None]:
    def has_all(table: Records, *roles: str) -> bool:
        return all(_column(table, role, job) for role in roles)

    if not tables:
        raise InputError("this is a GMNS table of settings, shapes or movements; give link.csv and node.csv")
    links = [t for t in tables if has_all(t, "from", "to") or has_all(t, *_END_ROLES) or _line_column(t, job)]
    others = [table for table in tables if table not in links]
    nodes = [table for table in others if has_all(table, "x", "y") or point_column(table)]
    if len(tables) == 1 and nodes and not job.options.columns and len(nodes[0].columns) < 5:
        raise InputError("this is a table of nodes; give the table of links with it")
    if not links:  # the user will be asked for the columns
        links = [table for table in others if table not in nodes] or nodes
        if len(tables) == 2 and len(links) == 2:
            links = [max(links, key=lambda t: (not _NODE_WORD.search(_title(t)), len(t.rows)))]
    titled = {_title(table): table for table in links}
    link_table = titled[choose_layer(list(titled), job)] if len(titled) > 1 else links[0]
    nodes = [table for table in nodes or (others if len(tables) == 2 else []) if table is not link_table]
    if len(nodes) > 1:  # GMNS has zones and points of interest, with positions of their own
        named = [table for table in nodes if _NODE_WORD.search(_title(table))]
        if len(named) != 1:
            raise InputError(f"several tables hold positions ({listing([_title(t) for t in nodes])}); give only one")
        nodes = named
    is_complete = has_all(link_table, *_END_ROLES) or _line_column(link_table, job)
    if is_complete and not (has_all(link_table, "from", "to") and nodes and has_all(nodes[0], "x", "y")):
        return link_table, None
    return link_table, nodes[0] if nodes else None


def _title(table: Records) -> str:
    return table.sheet or Path(table.name).name


def _read_with_nodes(layer: SourceLayer, nodes: Records, geometry: Records | None, job: ImportJob) -> None:
    with about(nodes.name):
        if not nodes.rows:
            raise InputError("the table has headings but no rows")
        guess = columns.likeliest(nodes.columns, "node")
        id_column = columns.require(job, nodes.columns, "node", guess or nodes.columns[0], "" if guess else "the first")
        read_nodes(layer, nodes, nodes.ids(id_column), job)
    layer.is_osm = _has(nodes, "osm_node_id")
    start, end = _end_columns(layer, job)
    links = layer.records
    layer.ends = list(zip(links.ids(start), links.ids(end), strict=True))
    layer.taken = {start, end}
    layer.shapes = one_line_each(links, columns.pick(job, links.columns, "wkt", _line_column(links, job)))
    if geometry is not None:
        ids, shape_ids = (table.ids(columns.named(table.columns, "geometry_id")) for table in (geometry, links))
        shapes = dict(zip(ids, one_line_each(geometry, columns.named(geometry.columns, "geometry")), strict=True))
        layer.taken.add(columns.named(links.columns, "geometry_id") or "")
        layer.shapes = [own or shapes.get(key, []) for own, key in zip(layer.shapes, shape_ids, strict=True)]


def _end_columns(layer: SourceLayer, job: ImportJob) -> tuple[str, str]:
    links = layer.records
    why = ""
    guesses = [columns.likeliest(links.columns, role) for role in ("from", "to")]
    if not all(guesses):
        others = [column for column in links.columns if not columns.is_known(column) or column in guesses]
        holding = [column for column in others if layer.nodes.keys() >= set(links.ids(column))]
        if len(holding) == 2:
            guesses, why = [*holding], "it holds node ids"
    start = columns.require(job, links.columns, "from", guesses[0], why)
    return start, columns.require(job, links.columns, "to", guesses[1], why)


def _read_alone(layer: SourceLayer, job: ImportJob) -> None:
    table = layer.records
    has_ends = any(_column(table, role, job) for role in _END_ROLES)
    shape_column = columns.pick(job, table.columns, "wkt", _line_column(table, job))
    if shape_column:
        parts = road_parts(parse_wkt(table, shape_column), table.rows)
        job.skipped["rows with no line"] += sum(not lines for lines in parts)
        layer.records, layer.shapes = spread(table, parts)
        if any(len(lines) > 1 for lines in parts):  # a row's length would count for each of its parts
            layer.taken.update(column for column in table.columns if columns.likeliest([column], "length"))
        if stated := re.match(r"SRID=(\d+);", next(filter(None, table.texts(shape_column)), "")):
            layer.crs = stated[1]
    elif has_ends or job.options.chosen("column:wkt") == NO_COLUMN:
        guesses = [columns.named(table.columns, name) for name in ("x0", "y0", "x1", "y1")]  # x1 may be the end
        if not all(guesses) or columns.likeliest(table.columns, "x2"):
            guesses = [columns.likeliest(table.columns, role) for role in _END_ROLES]
        names = [columns.require(job, table.columns, *guess) for guess in zip(_END_ROLES, guesses, strict=True)]
        starts, ends = (read_points(layer, table, x, y, job) for x, y in (names[:2], names[2:]))
        layer.shapes = [list(pair) for pair in zip(starts, ends, strict=True)]
        layer.taken = set(names)
    elif _column(table, "from", job) and _column(table, "to", job):
        raise InputError("its links name nodes but give no positions; give the table of nodes with it")
    else:
        either = Message(Setting("column:wkt", "NAME"), " or ", Setting("column:x1", "NAME"))
        remedy = Message("give a table of nodes with it, or name the columns with ", either)
        question = f"no column holds a road's shape or end coordinates (the columns are {listing(table.columns)})"
        job.refuse("column:x1", question, table.columns, remedy)
    _name_ends(layer, job)


def _name_ends(layer: SourceLayer, job: ImportJob) -> None:
    """Use the table's node ids, if it has some and each stands for one position."""
    table = layer.records
    start, end = _column(table, "from", job), _column(table, "to", job)
    if not (start and end):
        return
    ends = list(zip(table.ids(start), table.ids(end), strict=True))
    nodes = _node_positions(ends, [(shape[0], shape[-1]) for shape in layer.shapes])
    if nodes is None:
        job.warn(f"The ids in {start} and {end} contradict the positions, so lines were joined by position.")
        return
    layer.ends, layer.nodes = ends, nodes
    for role, column in (("from", start), ("to", end)):
        layer.taken.add(columns.require(job, table.columns, role, column))


def _node_positions(ends: list[tuple[str, str]], tips: list[tuple[Point, Point]]) -> dict[str, Point] | None:
    """Return each node's position, or None if they conflict. A shape may be drawn from either end."""
    options: dict[str, set[Point]] = {}
    for pair, both in zip(ends, tips, strict=True):
        for node in pair:
            options[node] = options.get(node, set(both)) & set(both)
    nodes = {node: places.pop() for node, places in options.items() if len(places) == 1}
    for (start, end), (first, last) in zip(ends, tips, strict=True):
        if nodes.get(start) == last or nodes.get(end) == first:
            first, last = last, first
        if not (start and end) or (nodes.setdefault(start, first), nodes.setdefault(end, last)) != (first, last):
            return None
    return nodes


def _read_movements(table: Records, layer: SourceLayer, job: ImportJob) -> None:
    """Read the turns that GMNS allows. A link that has movements at a node may make no other turn there."""
    found = {name: columns.named(table.columns, name) for name in _MOVEMENT_HEADINGS}
    if missing := [name for name, column in found.items() if column is None]:
        raise file_error(table.name, f"the table of movements has no column {missing[0]}")
    id_column = columns.named(layer.records.columns, "link_id") or columns.likeliest(layer.records.columns, "id")
    if id_column is None or layer.ends is None:
        raise file_error(table.name, "movements need a table of links with link_id, from_node_id and to_node_id")
    layer.link_ids = layer.records.ids(id_column)
    ends = dict(zip(layer.link_ids, layer.ends, strict=True))
    uses = table.texts(columns.named(table.columns, "allowed_uses"))
    for i, (node, inbound, outbound) in enumerate(zip(*map(table.ids, found.values()), strict=True)):
        if all(node in ends.get(link, ()) for link in (inbound, outbound)):
            layer.movements.setdefault((inbound, node), set()).update([outbound] if admits_trucks(uses[i]) else [])
        else:
            job.note_unapplied("movements whose links do not meet at their node", f"row {table.numbering[i]}")
