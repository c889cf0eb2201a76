"""How often each move is tried."""

import numpy as np

from core.search.engine import Variant

P = dict(
    rel=60,
    exc=40,
    revf=15,
    revd=15,
    stretch=15,
    tails=25,
    trade=3,
    meet=55,
    swapm=8,
    regroup=12,
    paper=4,
    ruin=4,
    t0=0.5,
    t1=0.02,
    t2=10,
    t3=1,
    t4=0.2,
    fw=0.1,
    dw=0.05,
    hot=0.3,
    cold=0.01,
    pop=30000,
    sel=0.15,
    checks=25,
    fade=0.2,
    valid=0.5,
    a_rel=40,
    a_exc=10,
    a_revd=100,
    a_stretch=100,
    a_ruin=2,
    a_hot=0.15,
    a_cold=0.01,
    rounds=1,
    fit=0,
)


def menu(variant: Variant) -> np.ndarray:
    weights = [P[k] for k in ["rel", "exc", "revf", "revd", "stretch", "tails", "trade", "meet", "swapm", "regroup", "paper", "ruin"]]
    if not variant.drones:
        weights = [P["a_rel"], P["a_exc"], 0, P["a_revd"], P["a_stretch"], 0, 0, 0, 0, 0, 0, P["a_ruin"]]
    return np.searchsorted(np.cumsum(weights) / sum(weights), (np.arange(256) + 0.5) / 256)
