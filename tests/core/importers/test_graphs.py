"""GraphML, as networkx itself writes it, and SUMO."""

import gzip

import networkx as nx
import pytest

from tests.core.importers.town import (
    NODES,
    STRAIGHT,
    STREETS,
    arcs,
    assert_is_town,
    by_name,
    degrees,
    in_crs,
    load,
    refusal,
    sumo_xml,
    wkt,
    write,
)


def saved(folder, graph, streets, node=lambda point: dict(zip("xy", degrees(point), strict=True)), edge=lambda s: {}):
    graph.add_nodes_from((name, node(point)) for name, point in NODES.items())
    graph.add_edges_from((street.start, street.end, {"name": street.name} | edge(street)) for street in streets)
    nx.write_graphml(graph, folder / "town.graphml")
    return folder / "town.graphml"


def as_osmnx(street):
    shape = {"geometry": wkt(in_crs(street.points, 32632))} if street.via else {}
    return {"oneway": str(street.oneway), "length": str(street.metres), "highway": "service"} | shape


def projected(point):
    return dict(zip(("x", "y", "lon", "lat"), (*in_crs([point], 32632)[0], *degrees(point)), strict=True))


def test_a_projected_osmnx_graph_keeps_the_classes_that_its_maker_chose(tmp_path):
    graph = nx.MultiDiGraph(crs="EPSG:32632", created_with="OSMnx 2.0")
    scenario, _ = load(saved(tmp_path, graph, arcs(STREETS), projected, as_osmnx))
    assert_is_town(scenario)
    assert "OpenStreetMap" in scenario.attribution


def test_an_undirected_osmnx_graph_takes_directions_from_its_from_and_to(tmp_path):
    def edge(street):
        return as_osmnx(street) | {"from": street.start, "to": street.end}

    assert_is_town(
        load(saved(tmp_path, nx.MultiGraph(crs="{'init': 'epsg:32632'}"), STREETS, projected, edge)).scenario
    )


def test_an_undirected_graph_with_one_way_marks_and_no_order_is_a_question(tmp_path):
    path = saved(tmp_path, nx.Graph(), STRAIGHT, edge=lambda street: {"oneway": street.oneway})
    assert "--column oneway=none" in refusal(path)
    assert load(path, columns={"oneway": "none"}).report.oneway_km == 0


@pytest.mark.parametrize(
    "node",
    [
        lambda point: {"x": point[0], "y": point[1]},
        lambda point: {"pos": str(point)},
        lambda point: {"Longitude": degrees(point)[0], "Latitude": degrees(point)[1]},
    ],
)
def test_plain_networkx_graphs(tmp_path, node):
    assert_is_town(load(saved(tmp_path, nx.DiGraph(), arcs(STRAIGHT), node)).scenario, STRAIGHT)
    assert load(saved(tmp_path, nx.Graph(), STRAIGHT, node)).report.directed_km == pytest.approx(5, abs=0.01)


def test_nodes_that_are_their_own_positions(tmp_path):
    nx.write_graphml(nx.Graph([((0.0, 0.0), (300.0, 400.0))]), tmp_path / "g.graphml")
    assert load(tmp_path / "g.graphml").report.km == 0.5


def test_a_graph_with_no_positions_is_refused(tmp_path):
    assert "nodes have no positions" in refusal(saved(tmp_path, nx.Graph(), STRAIGHT, lambda point: {}))


def test_the_lists_of_a_merged_edge(tmp_path):
    lists = {
        "name": "['A', 'B']",
        "highway": "['primary', 'service']",
        "maxspeed": "['50', '30']",
        "tunnel": "['no', 'yes']",
    }
    (road,) = load(saved(tmp_path, nx.DiGraph(), STRAIGHT[:1], edge=lambda street: lists)).scenario.roads
    assert (road.name, road.road_class, road.speed_kmh, road.tunnel) == ("A / B", "service", 30, True)


def test_sumo_with_and_without_a_projection(tmp_path):
    placed = sumo_xml("+proj=utm +zone=32 +datum=WGS84", lambda point: in_crs([point], 32632)[0], (-686000, -5330000))
    for text, is_geographic in ((placed, True), (sumo_xml(), False)):
        scenario, report = load(write(tmp_path / "town.net.xml.gz", gzip.compress(text.encode())))
        assert_is_town(scenario)
        assert scenario.geographic == is_geographic
        assert by_name(scenario)["Markt"].speed_kmh == 50
        assert dict(report.skipped) == {"edges inside junctions, crossings and connectors": 1}


def test_sumo_edges_that_admit_no_truck(tmp_path):
    extra = "".join(
        f'<edge id="{allowed}" from="1" to="6"><lane speed="9" allow="{allowed}"/></edge>'
        for allowed in ("bus", "rail")
    )
    scenario, report = load(write(tmp_path / "town.net.xml", sumo_xml().replace("</net>", f"{extra}</net>")))
    assert scenario.road_by_id["bus"].road_class == "bus lane"
    assert "rail" not in scenario.road_by_id
    assert "only buses" in report.warnings[0]
