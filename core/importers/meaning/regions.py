"""Rough outlines of the places whose road data has habits of its own. They only steer guesses."""

import numpy as np
import shapely

# fmt: off
_MAINLAND_CHINA = shapely.Polygon([
    (73.5, 39.5), (80, 45), (87, 49), (91, 45), (96, 43), (105, 41.7), (111, 43.5), (112, 45), (119.5, 46.8),
    (115.6, 48), (117, 49.8), (121, 53.4), (126, 53), (127.7, 50.2), (131, 47.8), (135, 48.4), (133, 45), (131.2, 45),
    (131, 42.8), (128, 41.6), (124.4, 40), (123, 37), (123, 30), (120, 25.5), (117.5, 23), (114.6, 22.5),
    (113.9, 22.5), (113.5, 22.1), (111.3, 19.5), (109.5, 17.9), (108.3, 18.5), (108, 21.5), (105.4, 23.3),
    (102, 22.4), (101.5, 21.2), (97.5, 23.9), (98.5, 27.8), (96, 29.3), (88, 27.9), (79, 31.5), (78, 35.5),
])
_MILES_PER_HOUR = shapely.MultiPolygon([
    shapely.Polygon([  # the contiguous United States
        (-125, 48.4), (-123.2, 48.2), (-123.1, 49), (-95, 49), (-88.4, 48.2), (-84.3, 46.5), (-82.4, 45.3),
        (-82.45, 42.9), (-82.9, 42.35), (-83.1, 42.3), (-83.1, 41.9), (-78.95, 42.85), (-79.1, 43.5), (-76.8, 43.6),
        (-74.8, 45), (-71.5, 45), (-69.2, 47.5), (-67.8, 47.1), (-66.8, 44.6), (-69.5, 41), (-75, 35), (-79.7, 26),
        (-81, 24.3), (-97.2, 25.9), (-99.1, 26.4), (-99.5, 27.5), (-101.4, 29.8), (-103.2, 29), (-106.5, 31.75),
        (-111, 31.3), (-114.7, 32.7), (-117.3, 32.53), (-121, 34), (-125, 40),
    ]),
    shapely.box(-170, 54, -141, 72),  # Alaska
    shapely.box(-161, 18.5, -154, 22.5),  # Hawaii
    shapely.Polygon([  # the United Kingdom
        (-6.6, 49.8), (0, 50.5), (1.5, 51), (2, 53), (0, 61.2), (-8, 58), (-7, 55.2), (-8.1, 54.4), (-5.5, 54),
    ]),
])
_KEEPS_LEFT = shapely.union_all([
    shapely.Polygon([(-11, 51), (-6.6, 49.8), (0, 50.5), (1.5, 51), (2, 53), (0, 61.2), (-11, 58)]),  # Britain, Ireland
    shapely.box(-2.8, 49.1, -2, 49.8),  # the Channel Islands
    shapely.box(14.1, 35.7, 14.7, 36.2),  # Malta
    shapely.box(32, 34.4, 34.8, 35.8),  # Cyprus
    shapely.Polygon([  # southern and eastern Africa
        (11.5, -17.3), (22, -17.8), (22, -13), (24, -13), (24, -11), (29.6, -13), (28.5, -9), (30.5, -8.2),
        (29.6, -4.5), (30.9, -3), (30.5, -1.1), (29.6, -1.4), (31, 3.7), (35, 4.6), (41, 4), (41.6, -15),
        (33, -35), (17, -36),
    ]),
    shapely.box(57, -21, 58, -19.8),  # Mauritius
    shapely.Polygon([  # Pakistan to Bangladesh, and Sri Lanka
        (61.7, 25), (62.5, 29.4), (66.3, 29.9), (71, 34), (71.5, 36.5), (77.8, 35.5), (79, 31.3), (88, 27.9),
        (96, 29.2), (97, 27.5), (94.2, 24), (92.3, 20.7), (82, 5.5), (72, 5.5),
    ]),
    shapely.Polygon([  # Thailand, Malaysia, Indonesia, Australia and New Zealand
        (97.8, 19), (100.3, 20.4), (101.2, 17.6), (103.5, 18.3), (105.6, 15.5), (105.2, 14.3), (102.4, 13.6),
        (102.9, 11.6), (105, 6), (117, 7.3), (119.5, 4.8), (128, 4.5), (163, -7), (163, -25), (180, -30), (180, -48),
        (112, -45), (94, 5), (98.5, 10), (99.5, 12), (98.5, 16),
    ]),
    shapely.box(113.83, 22.15, 114.45, 22.51),  # Hong Kong
    shapely.Polygon([(123, 24), (129.2, 34.4), (139, 42), (141, 45.6), (146, 44.5), (142, 30), (128, 24)]),  # Japan
    shapely.box(-78.5, 17.6, -76, 18.6),  # Jamaica
    shapely.box(-62, 10, -59.3, 13.4),  # Trinidad to Barbados
])
# fmt: on


def in_mainland_china(degrees: np.ndarray) -> bool:
    return bool(shapely.contains_xy(_MAINLAND_CHINA, *np.median(degrees, axis=0)))


def keeps_left(degrees: np.ndarray) -> bool:
    return bool(shapely.contains_xy(_KEEPS_LEFT, *np.median(degrees, axis=0)))


def uses_miles(degrees: np.ndarray) -> bool:
    return bool(shapely.contains_xy(_MILES_PER_HOUR, *np.median(degrees, axis=0)))
