"""When things happened, to about a second, as far as a log tells. The search never sees this."""

from __future__ import annotations

from collections import deque

PACE_READINGS = 200


class Times:
    """In seconds since 1970. All is empty in a live optimizer, and for a log of format 1."""

    def __init__(self) -> None:
        self.last: float | None = None
        """The time of the latest event."""
        self.asked_at: dict[int, float] = {}
        """When each pending trial went out, or was last reopened."""
        self.pace: deque[tuple[float, int]] = deque(maxlen=PACE_READINGS)
        """Recent times, each with the number of evaluations before it."""

    def advance(self, now: float, evaluated: int) -> None:
        self.last = now
        self.pace.append((now, evaluated))

    def went_out(self, trial: int) -> None:
        if self.last is not None:
            self.asked_at[trial] = self.last
