"""One sortie along Ridge Way, over ground that rises eastwards by 1 m in 20. Its track is 60 m above the ground."""

from msgspec.structs import replace

from core.model.plan import Patrol
from core.model.scenario import Task
from core.model.terrain import Obstacle, Terrain
from tests.sim.harbour import plan_of, with_fleet

RIDGE = replace(
    with_fleet(height_m=60, min_height_m=40, max_flight_s=900),
    tasks=(Task(road="pq", drone_only=True),),
    terrain=Terrain(x0=-600, y0=-1000, dx=3600, dy=2500, heights_m=((470, 650), (470, 650))),
    obstacles=(
        Obstacle(id="line", kind="power line", height_m=35, points=((600, 900), (600, 1100))),
        Obstacle(id="far", kind="mast", height_m=90, points=((1800, 950),)),
    ),
)


def ridge_plan(middle_m=75):
    """The drone is `middle_m` above the ground half-way along its patrol."""
    track = (
        *((10, 0, 0, 500), (50, 0, 0, 560), (110, 0, 1000, 560), (210, 1200, 1000, 560 + middle_m)),
        *((310, 2400, 1000, 680), (370, 2400, 0, 680), (430, 2400, 0, 620)),
    )
    stops = [("a", None, 0, 10), ("b", "ab", 130, 130), ("c", "bc", 250, 450), ("b", "bc", 570, 570)]
    plan = plan_of([*stops, ("a", "ab", 690, 690)], [(0, 0, 2, 10, 430, Patrol(road="pq"))])
    return replace(plan, sorties=(replace(plan.sorties[0], patrols=(Patrol(road="pq", span=(2, 4)),), track=track),))
