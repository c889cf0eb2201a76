"""Sizes beyond which input is refused rather than left to exhaust the machine."""

from core.errors import InputError

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_NODES = 1_000_000
MAX_ROADS = 2_000_000
MAX_TASKS = 20_000
MAX_JOBS = 5_000  # One set of travel tables covers this many tasks.
MAX_TURN_BANS = 1_000_000
MAX_TRUCKS = 64
MAX_DRONES = 64  # This is the limit for one truck.
MAX_CLEARANCE_M = 10_000
MAX_ZONE_CORNERS = 100_000
MAX_TERRAIN_POSTS = 4_000_000
MAX_OBSTACLE_POINTS = 1_000_000


def refuse_beyond(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is more than the limit of {limit:,}")
