"""How much searching is left, by the clock or by iterations."""

import time

from core.search.control import Control

_FIRST_GUESS_PER_S = 500_000
_NOMINAL_PER_S = 1_000_000


class Budget:
    """With a number of iterations, nothing here depends on the clock, so a search repeats exactly."""

    def __init__(self, control: Control, *, seconds: float | None = None, iterations: int | None = None) -> None:
        self._control, self._seconds, self._iterations = control, seconds, iterations
        self._started = time.perf_counter()
        self._per_second = float(_FIRST_GUESS_PER_S)
        self._last_spent = self._started
        self.iterations_done = 0

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def stopped(self) -> bool:
        return self._control.stopped

    @property
    def is_timed(self) -> bool:
        return self._iterations is None

    @property
    def nominal_iterations(self) -> int:
        """What a truck alone would make of it on a usual machine. It never depends on the clock."""
        return round((self._seconds or 0) * _NOMINAL_PER_S) if self._iterations is None else self._iterations

    @property
    def used(self) -> float:
        """From 0 to 1; it is 1 as soon as the user asks to stop."""
        total = self._seconds if self._iterations is None else self._iterations
        done = self.elapsed_s if self._iterations is None else self.iterations_done
        return min(done / total, 1.0) if total and not self.stopped else 1.0

    def after(self, share: float) -> float:
        """What `used` will be once this share of what is left has gone."""
        return 1 - (1 - share) * (1 - self.used)

    def iterations_in(self, share: float) -> int:
        """About how many iterations a thread makes in this share of the whole budget."""
        total = (self._seconds or 0) * self._per_second if self._iterations is None else self._iterations
        return max(1, round(share * total))

    def part(self, share: float) -> "Budget":
        """A budget of its own for this share of the whole, from now."""
        if self._iterations is not None:
            return Budget(self._control, iterations=self.iterations_in(share))
        part = Budget(self._control, seconds=share * (self._seconds or 0))
        part._per_second = self._per_second
        return part

    def least_in(self, share: float) -> int:
        """The iterations that a part is charged, even if it found nothing to do."""
        return 1 if self._iterations is None else self.iterations_in(share)

    def charge(self, iterations: int) -> None:
        """For work other than annealing, which says nothing of its speed."""
        self._last_spent = time.perf_counter()
        self.iterations_done += 0 if self.is_timed else iterations

    def spend(self, iterations: int) -> None:
        now = time.perf_counter()
        self._per_second = 1 / (0.7 / self._per_second + 0.3 * (now - self._last_spent) / iterations)
        self._last_spent = now
        self.iterations_done += iterations
