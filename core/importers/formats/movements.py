"""GMNS's movement table: the turns that can be made at a node."""

from core.importers.job import Job
from core.importers.meaning import columns
from core.importers.meaning.classes import admits_trucks
from core.importers.meaning.records import Layer, Records
from core.importers.sources import file_error

_HEADINGS = ("node_id", "ib_link_id", "ob_link_id")


def is_movement_table(table: Records) -> bool:
    return any(columns.named(table.columns, name) for name in ("mvmt_id", *_HEADINGS[1:]))


def read_movements(table: Records, layer: Layer, job: Job) -> None:
    """A link that has movements at a node has no others there. Most files list them for a few nodes only."""
    found = {name: columns.named(table.columns, name) for name in _HEADINGS}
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
            job.note_rule("movements whose links do not meet at their node, not applied", f"row {table.numbering[i]}")
