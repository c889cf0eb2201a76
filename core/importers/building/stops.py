"""The junctions at which a truck may not stand to launch or recover a drone."""

from collections import Counter
from collections.abc import Hashable

from core.importers.meaning.stopping import BRIDGE, CUTTING
from core.importers.raw import Line


def no_stop_junctions(roads: list[Line]) -> dict[Hashable, str]:
    """Each with its reason.

    A tunnel's mouth and the foot of a slip road count, since a truck that stands there may be on either side.
    The end of a bridge does not.
    """
    ends = [(road.keys[end], road.no_stop) for road in roads for end in (0, -1)]
    arms, unfit_arms = Counter(key for key, _ in ends), Counter(end for end in ends if end[1])
    reasons: dict[Hashable, str] = {}
    for (key, why), number in unfit_arms.most_common():
        if why not in (BRIDGE, CUTTING) or number >= min(2, arms[key]):
            reasons.setdefault(key, why)
    return reasons
