"""The fleet settings to plan with when a plan is too risky, or was not checked against the ground."""

import math

from msgspec.structs import replace

from core.model.fleet import FIELD_TRAFFIC_PERCENT, Fleet
from sim.analysis.assessment import LOW_CHARGE, LOW_SHARE, Risk
from sim.analysis.separation import ALTITUDE_M

_SAFER_RESERVE = 0.10  # This is a share of a full battery.
_MOST_TRAFFIC_PERCENT = 1000


def with_flying_height(fleet: Fleet) -> Fleet:
    """Return the fleet with the usual flying height, or the nearest that its limits allow."""
    return replace(fleet, height_m=min(max(ALTITUDE_M, fleet.min_height_m), fleet.max_height_m))


def safer_fleet(fleet: Fleet, risk: Risk | None) -> Fleet | None:
    """Return the fleet to plan with for less risk, or None if the drones are safe or no setting would help."""
    if risk is None or (result := risk.result) is None:
        return None
    safer = fleet
    is_flat = result.least_charge < LOW_CHARGE
    # A new plan may depend on a drive where this one does not, so it is never made without an allowance.
    needs_allowance = result.failed_share > LOW_SHARE or (is_flat and fleet.traffic_percent < FIELD_TRAFFIC_PERCENT)
    loses_link = result.link_lost_share > LOW_SHARE and not fleet.truck_waits
    if loses_link and not fleet.pilot_holds:  # A pause costs battery, which the allowance must cover.
        safer = replace(safer, pilot_holds=True, traffic_percent=max(fleet.traffic_percent, FIELD_TRAFFIC_PERCENT))
    elif loses_link:
        safer = replace(safer, truck_waits=True)  # No flight then depends on a drive.
    elif needs_allowance and not fleet.truck_waits and fleet.traffic_percent < _MOST_TRAFFIC_PERCENT:
        raised = max(FIELD_TRAFFIC_PERCENT, 5 * math.ceil(1.5 * fleet.traffic_percent / 5))
        safer = replace(safer, traffic_percent=min(raised, _MOST_TRAFFIC_PERCENT))
    # With so small a reserve, the next plan might land on an empty battery even if this one does not.
    if fleet.reserve_s < LOW_CHARGE * fleet.max_flight_s and (safer is not fleet or is_flat):
        safer = replace(safer, reserve_s=round(_SAFER_RESERVE * fleet.max_flight_s, 1))
    return None if safer == fleet else safer
