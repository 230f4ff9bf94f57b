"""Who holds which trial, and until when."""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from ..engine.trial import Trial


@dataclass(slots=True)
class Lease:
    trial: Trial
    since: float
    worker: str | None = None
    deadline: float = 0.0
    lost: int = 0
    returned_by: str | None = None


class Leases:
    """Each unfinished trial is either held by a worker or waiting for one."""

    def __init__(self, duration: float) -> None:
        self.duration = duration
        # All leases are equally long, so the order of renewal is the order of expiry.
        self._held: OrderedDict[int, Lease] = OrderedDict()
        self._waiting: OrderedDict[int, Lease] = OrderedDict()

    def __len__(self) -> int:
        return len(self._held) + len(self._waiting)

    def __iter__(self) -> Iterator[Lease]:
        return chain(self._waiting.values(), self._held.values())

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    @property
    def held(self) -> int:
        return len(self._held)

    def holder(self, trial_id: int) -> str | None:
        lease = self._held.get(trial_id)
        return lease.worker if lease else None

    def queue(self, trial: Trial, now: float) -> None:
        self._waiting[trial.id] = Lease(trial, now)

    def grant(self, worker: str, now: float) -> Trial:
        """Lease the trial that has waited longest."""
        trial_id = next(iter(self._waiting))
        self._waiting[trial_id].returned_by = None
        self.renew(trial_id, worker, now)
        return self._held[trial_id].trial

    def renew(self, trial_id: int, worker: str, now: float) -> None:
        """Note that `worker` is at this trial. A waiting trial is then not offered to another."""
        lease = self._held.get(trial_id) or self._waiting.get(trial_id)
        if lease is None or lease.returned_by == worker:  # a heartbeat that was on its way
            return
        self.end(trial_id)
        if lease.worker is None:
            lease.since = now
        lease.worker, lease.deadline = worker, now + self.duration
        self._held[trial_id] = lease

    def first_expired(self, now: float) -> Lease | None:
        lease = next(iter(self._held.values()), None)
        return lease if lease and lease.deadline <= now else None

    def take_back(self, trial_id: int, now: float, *, is_lost: bool) -> None:
        lease = self._waiting[trial_id] = self._held.pop(trial_id)
        lease.lost += is_lost
        lease.returned_by = None if is_lost else lease.worker
        lease.worker, lease.since = None, now

    def end(self, trial_id: int) -> None:
        if self._held.pop(trial_id, None) is None:
            self._waiting.pop(trial_id, None)
