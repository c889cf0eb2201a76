"""How the replay writes a moment."""

from dataclasses import dataclass

from core.wording import clock

DAY_S = 86_400


@dataclass(frozen=True)
class TimeFormat:
    """Elapsed time, or the time of day if the truck leaves `start_s` after midnight."""

    start_s: int | None = None

    def __call__(self, time_s: float) -> str:
        if self.start_s is None:
            return clock(time_s)
        days, of_day_s = divmod(round(self.start_s + time_s), DAY_S)
        return clock(of_day_s).zfill(8) + (f" +{days}d" if days else "")


ELAPSED = TimeFormat()
