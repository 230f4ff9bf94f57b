"""The workers that have been heard from, and those that have yet to learn that it is over."""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass

# Bounds memory when every request comes under a new name.
MOST_WORKERS = 10_000


@dataclass(slots=True)
class Worker:
    name: str
    last_seen: float
    finished: int = 0
    idle: bool = False


class Roster:
    def __init__(self) -> None:
        self._workers: OrderedDict[str, Worker] = OrderedDict()  # longest silent first

    def __iter__(self) -> Iterator[Worker]:
        return iter(self._workers.values())

    def see(self, name: str, now: float) -> Worker:
        worker = self._workers.setdefault(name, Worker(name, now))
        self._workers.move_to_end(name)
        worker.last_seen = now
        if len(self._workers) > MOST_WORKERS:
            self._workers.popitem(last=False)
        return worker

    def dismiss(self, name: str) -> None:
        self._workers.pop(name, None)

    def anyone_since(self, moment: float) -> bool:
        return bool(self._workers) and next(reversed(self._workers.values())).last_seen > moment

    def forget_before(self, moment: float) -> None:
        while self._workers and next(iter(self)).last_seen < moment:
            self._workers.popitem(last=False)
