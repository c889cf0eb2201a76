"""What must hold of the solution in a workspace between any two moves."""

import math

from core.limits import MAX_JOBS
from core.search.kernels.state.items import head_of, launch_of, recovery_of, tail_of
from core.search.kernels.state.problem import DRONE, NOWHERE, TRUCK
from core.search.kernels.state.workspace import FIRST_SORTIE, LAUNCH, RECOVERY, SPARE_SORTIES, UNASSIGNED


def close(one, other):
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-4)


def check_invariants(engine, twin):
    """`twin` is another engine with the same weights. It works the objective out from scratch."""
    w = engine.w
    crews = range(w["crew_count"])
    last_sortie = w["first_launched"] + engine.job_count + SPARE_SORTIES
    sorties = [FIRST_SORTIE + int(i) for i in (w["tours"]["crew"][FIRST_SORTIE:last_sortie] != NOWHERE).nonzero()[0]]
    contents = {tour: _walk(engine, tour) for tour in (*crews, UNASSIGNED, *sorties)}
    assert (w["journal"]["item_count"], w["journal"]["tour_count"], w["repair"]["removed_count"]) == (0, 0, 0)
    assert sorted(item for items in contents.values() for item in items if item < MAX_JOBS) == list(
        range(engine.job_count)
    )
    for sortie in sorties:
        _check_sortie(engine, sortie, contents[sortie], contents[w["tours"][sortie]["crew"]])
    assert {w["items"][item]["owner"] for crew in crews for item in contents[crew] if item >= MAX_JOBS} == set(sorties)

    totals, unserved = w["totals"], w["jobs"][contents[UNASSIGNED]]
    assert close(totals["seconds"][TRUCK], w["tours"]["seconds"][crews].sum())
    assert close(totals["seconds"][DRONE], w["tours"]["seconds"][sorties].sum())
    assert (totals["overfull"], totals["missed"]) == (0, unserved["is_required"].sum())
    assert close(totals["lost_value"], unserved["value"].sum())
    twin.load(engine.current().steps)
    for field in w["current"].dtype.names:
        assert math.isclose(w["current"][field], twin.w["current"][field], rel_tol=1e-7, abs_tol=1e-2), field


def _walk(engine, tour):
    """The items between a tour's head and tail, whose links, legs and ranks are checked on the way."""
    w, legs = engine.w, engine.data.legs["seconds"]
    it, order, seconds = w["tours"][tour], [head_of(tour)], 0.0
    while order[-1] != tail_of(tour):
        before = w["items"][order[-1]]
        item = w["items"][before["next"]]
        assert (item["prev"], item["tour"]) == (order[-1], tour)
        order.append(int(before["next"]))
        if tour != UNASSIGNED:
            assert close(item["leg"], float(legs[before["exit"], item["entry"], it["kind"]]) + item["service"])
            seconds += item["leg"]
        if tour != UNASSIGNED and order[-1] < MAX_JOBS:
            job = w["jobs"][order[-1]]
            assert job["mode_count"][it["kind"]]
            assert job["modes"][item["mode"], it["kind"]].item() == (
                item["entry"],
                item["exit"],
                item["service"],
                item["mode"],
            )
    assert close(it["seconds"], seconds)
    assert it["job_count"] == sum(item < MAX_JOBS for item in order)
    if it["is_ranked"]:
        assert w["items"]["rank"][order].tolist() == list(range(len(order)))
        assert it["kind"] != TRUCK or w["routes"][tour]["items"][: len(order)].tolist() == order
    return order[1:-1]


def _check_sortie(engine, sortie, jobs, truck):
    w, launch, recovery = engine.w, launch_of(sortie), recovery_of(sortie)
    assert all(job < MAX_JOBS for job in jobs) and recovery in truck
    if sortie < w["first_launched"]:
        state = w["aloft"][sortie - FIRST_SORTIE]
        assert (w["items"][launch]["tour"], w["items"][head_of(sortie)]["exit"]) == (NOWHERE, state["site"])
        assert w["tours"][sortie]["crew"] == state["crew"]
    else:
        assert jobs and truck.index(launch) < truck.index(recovery)
    for handling, role, terminal in ((launch, LAUNCH, head_of(sortie)), (recovery, RECOVERY, tail_of(sortie))):
        if handling in truck:
            site = w["items"][handling]["entry"]
            assert (w["items"][handling]["role"], w["items"][terminal]["entry"]) == (role, site)
            assert w["sites"][site]["can_stop"]
