"""Distances are in Oklab, times 100, where about 2 is just noticeable."""

from itertools import combinations, product

import numpy as np
import pytest
from msgspec.structs import replace

from core.model.fleet import Truck
from core.model.scenario import BLANK
from core.text.palette import drone_colour, truck_colour, vehicle_colour
from gui.widgets.theme import DARK, LIGHT

TO_CONES = [[0.41222, 0.53633, 0.05145], [0.21190, 0.68070, 0.10740], [0.08830, 0.28172, 0.62998]]
TO_OKLAB = [[0.21045, 0.79362, -0.00407], [1.97800, -2.42859, 0.45059], [0.02590, 0.78277, -0.80868]]
NORMAL = np.eye(3)
# Machado, Oliveira and Fernandes (2009), at full severity.
COLOUR_BLIND = {
    "protan": [[0.1523, 1.0526, -0.2049], [0.1145, 0.7863, 0.0992], [-0.0039, -0.0481, 1.0520]],
    "deutan": [[0.3673, 0.8606, -0.2280], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]],
    "tritan": [[1.2555, -0.0767, -0.1788], [-0.0784, 0.9308, 0.1476], [0.0047, 0.6914, 0.3039]],
}
TRUCKS = [truck_colour(truck) for truck in range(4)]
FAMILIES = [[drone_colour(drone, truck, trucks=4) for drone in range(3)] for truck in range(4)]
LONE = [drone_colour(drone) for drone in range(8)]


def linear(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)


def oklab(colour, eye=NORMAL):
    return 100 * (TO_OKLAB @ np.cbrt(TO_CONES @ np.clip(eye @ linear(colour), 0, 1)))


def nearest(pairs, eye=NORMAL):
    return min(np.linalg.norm(oklab(a, eye) - oklab(b, eye)) for a, b in pairs)


def contrast(a, b):
    darker, lighter = sorted(linear(colour) @ [0.2126, 0.7152, 0.0722] + 0.05 for colour in (a, b))
    return lighter / darker


def test_no_drone_is_near_a_truck():
    assert nearest(product(TRUCKS, np.ravel(FAMILIES))) > 13
    assert nearest(product(TRUCKS[:1], LONE)) > 16


def test_vehicles_of_one_kind_differ():
    assert nearest(combinations(TRUCKS, 2)) > 17
    assert nearest(combinations(np.ravel(FAMILIES), 2)) > 8
    assert nearest(combinations(LONE, 2)) > 12


@pytest.mark.parametrize("kind", COLOUR_BLIND)
def test_the_colour_blind_tell_trucks_apart_and_each_from_its_drones(kind):
    eye = COLOUR_BLIND[kind]
    assert nearest(combinations(TRUCKS, 2), eye) > 7
    assert nearest(combinations([TRUCKS[0], *LONE[:3]], 2), eye) > 4
    for truck, drones in zip(TRUCKS, FAMILIES, strict=True):
        assert nearest(product([truck], drones), eye) > 9


def test_a_drone_is_nearest_in_hue_to_its_own_truck():
    def hue(colour):
        return complex(*oklab(colour)[1:])

    for truck, drones in enumerate(FAMILIES):
        for drone in drones:
            assert np.argmin([abs(np.angle(hue(drone) / hue(other))) for other in TRUCKS]) == truck


def test_every_colour_shows_in_both_themes():
    for colour in (*TRUCKS, *np.ravel(FAMILIES), *LONE):
        assert contrast(colour, LIGHT.land) > (3 if colour in TRUCKS else 1.7) and contrast(colour, DARK.land) > 3


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_a_road_still_to_patrol_looks_like_no_vehicles_and_no_plain_road(theme):
    assert nearest(product([theme.unpatrolled], [*TRUCKS, *np.ravel(FAMILIES), *LONE[:3]])) > 8
    assert nearest(product([theme.unpatrolled], [theme.road, theme.main_road])) > 5


def test_eight_crews_all_have_colours_of_their_own():
    trucks = [truck_colour(truck) for truck in range(8)]
    drones = [drone_colour(drone, truck, trucks=8) for truck in range(8) for drone in range(3)]
    assert nearest(combinations(trucks, 2)) > 12
    assert nearest(combinations(trucks + drones, 2)) > 6
    assert all(contrast(colour, LIGHT.land) > 1.7 and contrast(colour, DARK.land) > 3 for colour in trucks + drones)


def test_the_first_crew_takes_its_family_once_there_is_a_second():
    two = replace(BLANK, trucks=(Truck(), Truck()))
    assert [vehicle_colour(BLANK, 0, 1), vehicle_colour(two, 0, 1)] == [LONE[1], FAMILIES[0][1]]
    assert [vehicle_colour(two, 1), vehicle_colour(two, 1, 2)] == [TRUCKS[1], FAMILIES[1][2]]
