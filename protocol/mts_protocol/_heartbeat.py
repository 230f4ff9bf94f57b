"""A thread that keeps the leases of a worker's trials alive."""

import contextlib
import threading

from mts_protocol._client import Client
from mts_protocol._errors import WireError

# A restarted server waits two seconds to learn which trials are still running.
_LONGEST_INTERVAL = 1.0
# So that two heartbeats in a row can be lost without losing the lease.
_BEATS_PER_LEASE = 3
# Seconds to wait for a reply; the next heartbeat serves as well as a resent one.
_PATIENCE = 2.0


class Heartbeat:
    """Renews `trial_ids`, which the worker's thread replaces and never changes in place."""

    def __init__(self, client: Client) -> None:
        self.trial_ids: frozenset[int] = frozenset()
        self._client = client._twin(_PATIENCE)
        self._interval = _LONGEST_INTERVAL
        self._stopping = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="mts-heartbeat", daemon=True)

    def suit(self, lease: float) -> None:
        """Beat often enough for a lease of this many seconds."""
        interval = min(_LONGEST_INTERVAL, lease / _BEATS_PER_LEASE)
        if interval != self._interval:
            self._interval = interval
            self._wake.set()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()
        self._thread.join()

    def _beat(self) -> None:
        with self._client:
            while not self._stopping:
                if self._wake.wait(self._interval):
                    self._wake.clear()
                elif trial_ids := self.trial_ids:
                    # The worker's own next request reports whatever is wrong.
                    with contextlib.suppress(WireError):
                        self._client.heartbeat(trial_ids)
