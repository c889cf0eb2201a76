"""Processor time of `import` on a street grid. Run: python -m tests.benchmarks.importing [JUNCTIONS_PER_SIDE]"""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.core.importers.town import collection, osm_xml, table, write

ROOT = Path(__file__).resolve().parents[2]


def write_grid(folder, side):
    """Every block is a road of its own, and each road has one bend."""
    places = {1 + i: (round(11 + i % side * 0.002, 7), round(48 + i // side * 0.0015, 7)) for i in range(side * side)}
    links = [(a, a + 1) for a in places if a % side] + [(a, a + side) for a in places if a + side in places]
    nodes, ways, lines = dict(places), [], []
    for number, (a, b) in enumerate(links, 1):
        bend = tuple(round((p + q) / 2 + 0.0001, 7) for p, q in zip(places[a], places[b], strict=True))
        nodes[len(places) + number] = bend
        tags = {"highway": "residential", "name": f"Street {number % 900}", "oneway": "no" if number % 7 else "yes"}
        ways.append({"type": "way", "id": number, "nodes": [a, len(places) + number, b], "tags": tags})
        lines.append(([places[a], bend, places[b]], tags))
    elements = [{"type": "node", "id": node, "lon": x, "lat": y} for node, (x, y) in nodes.items()] + ways
    rows = [[a, b, tags["name"], tags["oneway"]] for (a, b), (_, tags) in zip(links, lines, strict=True)]
    write(folder / "nodes.csv", table([["id", "lon", "lat"], *([node, *place] for node, place in places.items())]))
    return [
        write(folder / "grid.osm", osm_xml(elements)),
        write(folder / "grid.geojson", collection(lines)),
        write(folder / "links.csv", table([["from", "to", "name", "oneway"], *rows])),
    ]


def children_seconds():
    times = os.times()
    return times.children_user + times.children_system


def main():
    side = int(sys.argv[1]) if len(sys.argv) > 1 else 317
    with TemporaryDirectory() as name:
        output = Path(name, "scenario.json")
        for path in write_grid(Path(name), side):
            started = children_seconds()
            command = [sys.executable, ROOT / "main.py", "import", path, "-o", output]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            seconds, scenario = children_seconds() - started, json.loads(output.read_bytes())
            size = f"{path.stat().st_size / 1e6:.0f} MB, {len(scenario['nodes']):,} junctions"
            print(f"{path.name}: {size}, {len(scenario['roads']):,} roads, {seconds:.1f} s")


if __name__ == "__main__":
    main()
