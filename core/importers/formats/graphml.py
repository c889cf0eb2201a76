"""Reads GraphML from OSMnx or networkx."""

import math
import re
from xml.etree.ElementTree import Element

from core.errors import InputError
from core.importers.formats.features import one_line_each, read_nodes
from core.importers.formats.text import read_tree
from core.importers.job import ImportJob
from core.importers.messages import Message, Setting, advice
from core.importers.schema import columns
from core.importers.schema.records import Records, SourceLayer, as_flag
from core.importers.sources import Source

_NUMBER = r"(?:np\.float\d+\()?([-+]?[\d.]+(?:[eE][-+]?\d+)?)\)?"
_PAIR = re.compile(rf"(?:POINT ?)?[(\[]? *{_NUMBER}[, ]+{_NUMBER} *[)\]]?")


def read_graphml(source: Source, job: ImportJob) -> SourceLayer:
    root = read_tree(source, job)
    graph = root.find("graph")
    if graph is None or graph.find("edge") is None:
        raise InputError("the GraphML holds no edges")
    facts = _records(source, root, [graph], "graph", job).rows[0]
    edges = graph.findall("edge")
    records = _records(source, root, edges, "edge", job)
    shape_column = columns.pick(job, records.columns, "wkt", columns.likeliest(records.columns, "wkt"))
    is_directed = str(graph.get("edgedefault") == "directed").lower()
    layer = SourceLayer(
        kind="GraphML",
        records=records,
        shapes=one_line_each(records, shape_column),
        ends=[(edge.get("source", ""), edge.get("target", "")) for edge in edges],
        directed=[edge.get("directed", is_directed) == "true" for edge in edges],
        crs=facts.get("crs"),
        is_osm="osmnx" in facts.get("created_with", "").lower(),
    )
    nodes = _records(source, root, graph.findall("node"), "node", job)
    ids = [node.get("id", "") for node in graph.findall("node")]
    if not (columns.likeliest(nodes.columns, "x") or job.options.chosen("column:x")):
        _split_pairs(nodes, ids)
    # A projected graph from OSMnx has lon and lat too, but its shapes are in x and y.
    is_plain = {"x", "y"} <= set(nodes.columns) and (layer.crs is not None or any(layer.shapes))
    read_nodes(layer, nodes, ids, job, ("x", "y") if is_plain else None)
    _recover_directions(layer, job)
    return layer


def _records(source: Source, root: Element, elements: list[Element], kind: str, job: ImportJob) -> Records:
    keys = [key for key in root.findall("key") if key.get("for", "all") in (kind, "all")]
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {names[key.get("id")]: key.findtext("default") for key in keys if key.find("default") is not None}
    rows = [
        defaults | {names[data.get("key")]: data.text for data in element.findall("data") if data.get("key") in names}
        for element in job.each(elements)
    ]
    used = {name for row in rows for name in row}
    return Records(name=source.name, columns=sorted(used), rows=rows, noun=kind)


def _split_pairs(nodes: Records, ids: list[str]) -> None:
    """Make x and y columns from positions that are kept in one attribute, such as `pos`, or in the node's id."""
    for texts in (*map(nodes.texts, nodes.columns), map(str.strip, ids)):
        pairs = [_PAIR.fullmatch(text[:100]) for text in texts]
        if pairs and all(pairs):
            nodes.rows = [{"x": pair[1], "y": pair[2]} for pair in pairs if pair]
            nodes.columns = ["x", "y"]
            return
    if not nodes.columns:
        raise InputError("its nodes have no positions; each needs an x and a y")


def _recover_directions(layer: SourceLayer, job: ImportJob) -> None:
    """Put the ends of undirected edges in driving order. The file has them in any order, even if one-way."""
    records = layer.records
    key = "column:oneway"
    column = job.options.chosen(key) or columns.likeliest(records.columns, "oneway")
    assert layer.ends is not None and layer.directed is not None
    layer.taken |= {"from", "to"} if not all(layer.directed) else set()
    stated = list(zip(records.ids("from"), records.ids("to"), strict=True))
    for i, (ends, code) in enumerate(zip(layer.ends, records.texts(column), strict=True)):
        if layer.directed[i]:
            continue
        if set(stated[i]) == set(ends):
            layer.ends[i] = stated[i]
        elif layer.shapes[i] and layer.nodes.keys() >= set(ends):
            to_first, to_second = (math.dist(layer.nodes[node], layer.shapes[i][0]) for node in ends)
            layer.ends[i] = ends if to_first <= to_second else ends[::-1]
        elif as_flag(code) is not False and not job.options.chosen(key):
            question = f"the graph is undirected, so it does not say which way the edges marked in {column} go"
            remedy = advice(key, "none"), ", or ", Setting(key, str(column)), " if they go from source to target"
            job.refuse(key, question, ("none", *records.columns), Message(*remedy))
