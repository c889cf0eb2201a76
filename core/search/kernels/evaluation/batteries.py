"""Which battery pack a sortie takes, and when it is charged. Plain Python runs these functions too, when decoding.

A pack is charged only once a launch needs it, and only by as much as that launch needs. The charge is booked back to
the earliest time at which both the pack and a charger were free, so a charger is never idle while it is wanted.
"""

from core.jit import inline, jitable
from core.search.kernels.state.problem import NEVER, NOWHERE, Packs

ROUNDING_S = 0.005  # The search's tables are in single precision.
_SPARE_S = 1.0  # A charge gives this much more than is needed, so that rounding never leaves it short.
# A pack that is flown again must bear the traffic of all its flights, so each is booked this share of its allowance.
_BOOKED_TRAFFIC_SHARE = 0.25


@inline
def charge_needed_s(packs: Packs, aloft_s: float, driven_s: float) -> float:
    """Return the flight time that a pack must hold for a sortie, during which the truck drives for `driven_s`."""
    return min(aloft_s + max(packs.reserve_s, packs.traffic * driven_s), packs.full_s)


@jitable
def choose_pack(packs: Packs, needed_s: float, launch_s: float) -> int:
    """Return the best pack aboard for a launch that could begin at `launch_s`, or NOWHERE if all are in the air.

    The emptiest pack that needs no charge is best. Next comes the one that is charged soonest, or that can begin first.
    """
    best = NOWHERE
    best_rank = (NEVER, NEVER, NEVER)
    charger_free_s = packs.charger_free_s[_next_charger(packs)]
    for pack in range(packs.count):
        lack_s = needed_s - packs.level_s[pack]
        start_s = max(packs.free_s[pack], charger_free_s)
        if lack_s <= 0:
            rank = (max(packs.free_s[pack], launch_s), 0.0, -lack_s)
        elif packs.chargers:
            rank = (max(start_s + lack_s * packs.charging_s, launch_s), 1.0, start_s)
        else:
            rank = (NEVER / 2, 2.0, lack_s)
        if packs.free_s[pack] < NEVER and rank < best_rank:
            best, best_rank = pack, rank
    return best


@jitable
def take_pack(packs: Packs, pack: int, needed_s: float) -> float:
    """Charge a pack as far as is needed, if there is a charger, and take it. Return when it is ready."""
    ready_s = packs.free_s[pack]
    if packs.chargers and packs.level_s[pack] < needed_s:
        charger = _next_charger(packs)
        level_s = min(needed_s + _SPARE_S, packs.full_s)
        ready_s = max(ready_s, packs.charger_free_s[charger]) + (level_s - packs.level_s[pack]) * packs.charging_s
        packs.level_s[pack] = level_s
        packs.charger_free_s[charger] = ready_s
    packs.free_s[pack] = NEVER
    return ready_s


@inline
def return_pack(packs: Packs, pack: int, stowed_s: float, aloft_s: float, driven_s: float) -> None:
    used_s = aloft_s + _BOOKED_TRAFFIC_SHARE * packs.traffic * driven_s
    packs.level_s[pack] = max(packs.level_s[pack] - used_s, 0.0)
    packs.free_s[pack] = stowed_s


@inline
def _next_charger(packs: Packs) -> int:
    first = 0
    for charger in range(1, packs.chargers):
        if packs.charger_free_s[charger] < packs.charger_free_s[first]:
            first = charger
    return first
