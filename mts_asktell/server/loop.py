"""The loop that carries frames between the socket and the state machine."""

import contextlib
import logging
import time
from collections.abc import Callable

import zmq

from ..study.optimizer import Optimizer
from .batches import MOST_REPLIES, Batcher, Envelope
from .listener import Listener, Router
from .resources import MOST_BUFFERED_BYTES, FileWatch, MemoryWatch
from .service import Service

# Milliseconds between looks at the leases and the memory while no request comes.
_TICK = 20
# The routing id and the delimiter, with room for a request id and a chain of proxies.
_MOST_ENVELOPE_FRAMES = 16
# ZeroMQ's own limit on a routing id.
_LONGEST_ENVELOPE_FRAME = 255
# Reading this many takes 20 ms, in which more can pile up unseen.
_MOST_FRAMES = 10_000
# Seconds between notices of a flood that goes on.
_NOTICE_INTERVAL = 60.0
# Plain integers: arithmetic on pyzmq's flag enums would cost more than the send.
_SNDMORE, _NOBLOCK = int(zmq.SNDMORE), int(zmq.NOBLOCK)

_log = logging.getLogger(__name__)


class _FloodError(Exception):
    pass


def serve_until_over(
    listener: Listener,
    optimizer: Optimizer,
    lease: float,
    stop: Callable[[], bool] = lambda: False,
    reason_to_stop: Callable[[], str | None] = lambda: None,
) -> None:
    """Answer requests until the study is done and its workers have been told, or until `stop()`."""
    service = Service(optimizer, lease, time.monotonic(), reason_to_stop)
    batcher, files, next_notice = Batcher(service), FileWatch(), 0.0
    with contextlib.closing(MemoryWatch()) as memory:
        while not (service.is_over(now := time.monotonic()) or stop()):
            files.look(now)
            try:
                _answer_batch(listener.router, batcher, memory)
            except _FloodError as flood:
                with listener.dropping_connections():
                    memory.start_over()
                if now >= next_notice:
                    next_notice = now + _NOTICE_INTERVAL
                    _log.warning("All connections were dropped, as %s. Workers resend.", flood)


def _answer_batch(router: Router, batcher: Batcher, memory: MemoryWatch) -> None:
    zmq.zmq_poll([(router, zmq.POLLIN)], _TICK)
    try:
        for _ in range(MOST_REPLIES):
            if memory.is_over_limit(time.monotonic()):
                raise _FloodError(f"the server had grown by {MOST_BUFFERED_BYTES >> 20} MiB")
            if batcher.full or not (message := _receive(router)):
                break
            batcher.receive(*message, time.monotonic())
    except _FloodError:
        batcher.commit(time.monotonic())
        raise
    for envelope, reply in batcher.commit(time.monotonic()):
        for frame in envelope:
            router.send(frame, _SNDMORE)
        router.send(reply)


def _receive(router: Router) -> tuple[Envelope, bytes] | None:
    """The next envelope and request. One with an outsize envelope reads as an empty request."""
    try:
        frame = router.recv(_NOBLOCK, copy=False)
    except zmq.Again:
        return None
    envelope: Envelope = []
    outsize = False
    for _ in range(_MOST_FRAMES):
        if not frame.more:
            return envelope, b"" if outsize else frame.bytes
        if len(envelope) < _MOST_ENVELOPE_FRAMES and len(frame) <= _LONGEST_ENVELOPE_FRAME:
            envelope.append(frame.bytes)
        else:
            outsize = True
        frame = router.recv(copy=False)
    raise _FloodError(f"a message had more than {_MOST_FRAMES:,} frames")
