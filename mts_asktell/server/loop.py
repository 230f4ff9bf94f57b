"""The ROUTER socket, and the loop that carries frames between it and the state machine."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator

import zmq

from mts_protocol import WireError
from mts_protocol.serving import MAX_REQUEST_BYTES, is_ipv6

from ..study.optimizer import Optimizer
from .batches import MOST_REPLIES, Batcher, Envelope
from .security import Access, AllowList
from .service import Service

# Milliseconds between looks at the leases while no request comes.
_TICK = 100
# The routing id and the delimiter, with room for a request id and a chain of proxies.
_MOST_ENVELOPE_FRAMES = 16
# ZeroMQ's own limit on a routing id.
_LONGEST_ENVELOPE_FRAME = 255
_OPTIONS = {
    # libzmq drops the connection without a word, so it acts only well past the limit that we
    # answer with an error.
    zmq.MAXMSGSIZE: 2 * MAX_REQUEST_BYTES,
    # Requests queued for each peer. TCP holds back the rest, so none is lost.
    zmq.RCVHWM: 8,
    # Milliseconds for the last replies to leave; the default waits for a dead peer for ever.
    zmq.LINGER: 1000,
    # Workers come all at once after a restart.
    zmq.BACKLOG: 1024,
    # Frees the connections of machines that vanished without closing them.
    zmq.TCP_KEEPALIVE: 1,
}
_ZAP_DOMAIN = "mts"
# Plain integers: arithmetic on pyzmq's flag enums would cost more than the send.
_SNDMORE, _NOBLOCK = int(zmq.SNDMORE), int(zmq.NOBLOCK)

Router = zmq.Socket[bytes]


@contextlib.contextmanager
def listen(access: Access) -> Iterator[Router]:
    with zmq.Context() as context, contextlib.ExitStack() as stack:
        if access.allow_list:
            stack.enter_context(_authenticator(context, access.allow_list))
        router = stack.enter_context(context.socket(zmq.ROUTER))
        for option, value in _OPTIONS.items():
            router.set(option, value)
        router.ipv6 = is_ipv6(access.endpoint)
        if access.allow_list:
            router.curve_server = True
            router.curve_secretkey = access.allow_list.server.secret
            router.zap_domain = _ZAP_DOMAIN.encode()
        try:
            router.bind(access.endpoint)
        except zmq.ZMQError as error:
            raise WireError(
                f"Cannot listen on {access.endpoint}: {zmq.strerror(error.errno or 0)}. "
                "Choose another address with --bind."
            ) from None
        yield router


def serve_until_over(
    router: Router, optimizer: Optimizer, lease: float, stop: Callable[[], bool] = lambda: False
) -> None:
    """Answer requests until the study is done and its workers have been told, or until `stop()`."""
    service = Service(optimizer, lease, time.monotonic())
    batcher = Batcher(service)
    poller = zmq.Poller()
    poller.register(router, zmq.POLLIN)
    while not (service.is_over(time.monotonic()) or stop()):
        poller.poll(_TICK)
        for _ in range(MOST_REPLIES):
            if batcher.full or not (message := _receive(router)):
                break
            batcher.receive(*message, time.monotonic())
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
    while frame.more:
        if len(envelope) < _MOST_ENVELOPE_FRAMES and len(frame) <= _LONGEST_ENVELOPE_FRAME:
            envelope.append(frame.bytes)
        else:
            outsize = True
        frame = router.recv(copy=False)
    return envelope, b"" if outsize else frame.bytes


@contextlib.contextmanager
def _authenticator(context: "zmq.Context[Router]", allow_list: AllowList) -> Iterator[None]:
    """Without this ZAP handler, CURVE would encrypt but admit any key."""
    from zmq.auth.thread import ThreadAuthenticator  # brings asyncio, which is slow to import

    silent = logging.Logger("zap", logging.ERROR)  # the allow list reports refusals itself
    authenticator = ThreadAuthenticator(context, log=silent)
    authenticator.start()
    try:
        authenticator.configure_curve_callback(_ZAP_DOMAIN, allow_list)
        yield
    finally:
        authenticator.stop()
