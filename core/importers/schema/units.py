"""Works out the units of lengths and of plain coordinates by comparing the one with the other."""

from typing import NamedTuple

import numpy as np

from core.importers.job import ImportJob
from core.importers.messages import Message, Setting, advice
from core.importers.options import CHOICES, METRES_PER, NO_COLUMN

# A stated length over the drawn one: never much under 1, and a little over where bends are not drawn.
# The range is narrower than a mile is to a kilometre, so at most one unit fits.
_FIT = (0.9, 1.44)
_CLOSE_FIT = (0.98, 1.15)
_SHORTEST_USUAL_M = 10
_FEWEST_FOR_SCATTER = 6
_BELIEVABLE = (0.5, 10)  # the usual ratio, for lengths that fit no unit
_UNITS = ", ".join(METRES_PER)
_REMEDY = Message(advice("length_unit"), f" with one of: {_UNITS}; or ", Setting("column:length", NO_COLUMN))
_USUAL_PAIRS = (("m", "km"), ("m", "mi"), ("m", "ft"), ("ft", "mi"), ("ft", "m"))  # of coordinates and lengths


class Lengths(NamedTuple):
    """A length column: NaN where it is blank. `unit` is the one that the file states."""

    column: str | None
    values: np.ndarray
    unit: str | None

    def ratios(self, drawn: np.ndarray) -> np.ndarray:
        is_usable = (self.values > 0) & (drawn > 1e-9)
        return self.values[is_usable] / drawn[is_usable]

    def fits(self, drawn: np.ndarray, factor: float, *, closely: bool = False) -> bool:
        ratios = self.ratios(drawn) * factor
        if not len(ratios):
            return False
        lowest, low = np.quantile(ratios, [0.1, 0.25])
        return bool(lowest >= _CLOSE_FIT[0] and low <= _CLOSE_FIT[1] if closely else _FIT[0] <= low <= _FIT[1])

    def fitting_unit(self, drawn_m: np.ndarray) -> str | None:
        return next((unit for unit, metres in METRES_PER.items() if self.fits(drawn_m, metres)), None)

    def scatter(self, drawn: np.ndarray) -> float:
        """Return how unevenly the stated lengths follow the drawn ones, whatever the unit."""
        ratios = self.ratios(drawn)
        return float(np.ptp(np.quantile(np.log(ratios), [0.1, 0.9]))) if len(ratios) >= _FEWEST_FOR_SCATTER else 0.0


def plane_scale(drawn: np.ndarray, lengths: Lengths, stated_unit: str | None, job: ImportJob) -> float:
    """Return the metres per unit of coordinates that have no coordinate system."""
    if job.options.xy_unit or stated_unit:
        return METRES_PER[job.decide("xy_unit", stated_unit or "", "stated in the file")]
    has_lengths = len(lengths.ratios(drawn)) > 0
    unit = job.options.length_unit or lengths.unit
    if has_lengths and unit:
        return _scale_by_lengths(drawn, lengths, unit, job)
    is_like_metres = np.median(drawn) >= _SHORTEST_USUAL_M
    if job.options.crs:  # "local" means metres, as in a scenario
        return METRES_PER[job.decide("xy_unit", "m")]
    if is_like_metres and (not has_lengths or lengths.fits(drawn, 1)):
        job.warn("No unit is stated, so the coordinates were taken as metres. ", Setting("xy_unit"), " changes that.")
        return METRES_PER[job.decide("xy_unit", "m", "assumed")]
    if not has_lengths:
        return METRES_PER[job.ask("xy_unit", "the coordinates have no unit, and are too small to be metres")]
    for xy_unit, length_unit in _USUAL_PAIRS if is_like_metres else ():
        if lengths.fits(drawn, METRES_PER[length_unit] / METRES_PER[xy_unit], closely=True):
            return METRES_PER[job.decide("xy_unit", xy_unit, f"it fits lengths in {length_unit}")]
    unit = job.ask("length_unit", f"neither the coordinates nor the column {lengths.column} show their unit")
    return _scale_by_lengths(drawn, lengths, unit, job)


def _scale_by_lengths(drawn: np.ndarray, lengths: Lengths, unit: str, job: ImportJob) -> float:
    for xy_unit in (unit, *METRES_PER):
        if lengths.fits(drawn, METRES_PER[unit] / METRES_PER[xy_unit], closely=xy_unit not in (unit, "m")):
            return METRES_PER[job.decide("xy_unit", xy_unit, "it fits the lengths")]
    scale = float(np.median(lengths.ratios(drawn))) * METRES_PER[unit]
    if unit in ("m", "km") and 0.8 <= scale <= 2:  # winding roads, drawn straight
        return METRES_PER[job.decide("xy_unit", "m", "it roughly fits the lengths")]
    job.warn(
        f"The coordinates are in no known unit, so the map was scaled to fit the lengths ({scale:.3g} m a unit). "
        "Flights between roads are only as true as the drawing. ",
        Message(Setting("xy_unit"), " sets a unit."),
    )
    job.record("xy_unit", f"{scale:.3g} m", "scaled to the lengths", CHOICES["xy_unit"])
    return scale


def lengths_in_metres(drawn_m: np.ndarray, lengths: Lengths, has_shapes: bool, job: ImportJob) -> np.ndarray:
    """Return each line's stated length in metres, or NaN where the shape's own length holds."""
    if np.isnan(lengths.values).all():
        return lengths.values
    fitting = lengths.fitting_unit(drawn_m)
    stated = None if job.options.length_unit else lengths.unit
    if stated and stated != fitting and len(ratios := lengths.ratios(drawn_m)):
        ratio = float(np.median(ratios * METRES_PER[stated]))
        if fitting or not _BELIEVABLE[0] <= ratio <= _BELIEVABLE[1]:
            times = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
            fault = f"the file gives {lengths.column} in {stated}, which makes the roads {times} times as long as drawn"
            job.refuse("length_unit", fault + (f"; in {fitting} they would fit" if fitting else ""), remedy=_REMEDY)
    if job.options.length_unit or lengths.unit or fitting:
        why = "stated in the file" if lengths.unit else "it fits the coordinates"
        unit = job.decide("length_unit", lengths.unit or fitting or "", why)
    elif has_shapes:
        job.warn(f"The column {lengths.column} fits the shapes in no known unit, so lengths come from the shapes.")
        job.record("column:length", NO_COLUMN, "it does not fit", job.guesses["column:length"].choices)
        return np.full(len(drawn_m), np.nan)
    else:
        job.refuse("length_unit", f"the column {lengths.column} fits the coordinates in no known unit", remedy=_REMEDY)
    metres = lengths.values * METRES_PER[unit]
    job.repairs[f"lines with no number in {lengths.column}, measured as drawn"] += int(np.isnan(metres).sum())
    too_short = int((metres < 0.8 * drawn_m - 10).sum())
    too_long = int((metres > (1.25 if has_shapes else 5) * drawn_m + (10 if has_shapes else 1000)).sum())
    if too_short or too_long:
        job.warn(
            f"Of the stated lengths, {too_short:,} are far shorter and {too_long:,} far longer than the line as drawn.",
            Message(" They were kept; check ", Setting("length_unit"), ", or ", advice("column:length", NO_COLUMN)),
            " to measure the lines.",
        )
    return metres


def column_that_fits(candidates: dict[str, np.ndarray], drawn_m: np.ndarray) -> str | None:
    """Return the first column whose numbers follow the drawn lengths, and come close to them in some unit."""
    is_usable = drawn_m > 0
    if is_usable.sum() < _FEWEST_FOR_SCATTER or np.ptp(np.quantile(np.log(drawn_m[is_usable]), [0.1, 0.9])) < 0.3:
        return None  # where all roads are equally long, any constant would fit
    for column, values in candidates.items():
        lengths = Lengths(column, values, None)
        is_close = any(lengths.fits(drawn_m, metres, closely=True) for metres in METRES_PER.values())
        if is_close and (values > 0).mean() > 0.9 and np.ptp(values) and np.corrcoef(values, drawn_m)[0, 1] > 0.8:
            return column
    return None
