"""The trials that each `request` key got, so that a resent ask takes no more."""

from collections import OrderedDict

from ..engine.trial import Trial

AskKey = tuple[str | None, str]
"""The worker's name, if it gave one, and its request key."""


class RecentAsks:
    """Forgets the oldest keys once it holds more than `capacity` trials."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._trials: OrderedDict[AskKey, list[Trial]] = OrderedDict()

    def get(self, key: AskKey) -> list[Trial] | None:
        return self._trials.get(key)

    def remember(self, key: AskKey, trials: list[Trial]) -> None:
        self._trials[key] = trials
        self._room -= len(trials)
        while self._room < 0:
            self._room += len(self._trials.popitem(last=False)[1])
