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

    def holder(self, trial_id: int) -> str | None:
        lease = self._held.get(trial_id)
        return lease.worker if lease else None

    def queue(self, trial: Trial, now: float) -> None:
        self._waiting[trial.id] = Lease(trial, now)

    def grant(self, worker: str, now: float) -> Trial:
        """Lease the trial that has waited longest."""
        trial_id = next(iter(self._waiting))
        self.renew(trial_id, worker, now)
        return self._held[trial_id].trial

    def renew(self, trial_id: int, worker: str, now: float) -> None:
        """Note that `worker` is at this trial. A waiting trial is then not offered to another."""
        lease = self._held.pop(trial_id, None) or self._waiting.pop(trial_id, None)
        if lease is None:
            return
        if lease.worker is None:
            lease.since = now
        lease.worker, lease.deadline = worker, now + self.duration
        self._held[trial_id] = lease

    def first_expired(self, now: float) -> Lease | None:
        lease = next(iter(self._held.values()), None)
        return lease if lease and lease.deadline <= now else None

    def take_back(self, lease: Lease, now: float) -> None:
        self._waiting[lease.trial.id] = self._held.pop(lease.trial.id)
        lease.worker, lease.since = None, now
        lease.lost += 1

    def end(self, trial_id: int) -> None:
        if self._held.pop(trial_id, None) is None:
            self._waiting.pop(trial_id, None)
