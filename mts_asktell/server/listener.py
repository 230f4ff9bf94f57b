"""The ROUTER socket: opening it safely, and dropping its connections when they hold too much."""

import contextlib
import logging
import socket
import stat
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import zmq

from mts_protocol import WireError
from mts_protocol.serving import MAX_REQUEST_BYTES, build_parsers, is_ipv6

from .resources import raise_open_file_limit
from .security import Access, AllowList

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

Router = zmq.Socket[bytes]


class Listener:
    """`router` is a new socket after each `dropping_connections`; `endpoint` stays."""

    router: Router

    def __init__(self, access: Access) -> None:
        self.endpoint = access.endpoint
        self._allow_list = access.allow_list
        self._open()

    def close(self) -> None:
        self._parts.close()

    @contextlib.contextmanager
    def dropping_connections(self) -> Iterator[None]:
        """Inside this block ZeroMQ holds no memory. Workers then connect again, and resend."""
        self.router.close(linger=0)
        self.close()
        yield
        self._open()

    def _open(self) -> None:
        if self.endpoint.startswith("ipc://"):
            _require_vacant(self.endpoint)
        with contextlib.ExitStack() as parts:
            context = parts.enter_context(zmq.Context())
            if self._allow_list:
                parts.enter_context(_authenticator(context, self._allow_list))
            self.router = parts.enter_context(context.socket(zmq.ROUTER))
            for option, value in _OPTIONS.items():
                self.router.set(option, value)
            self.router.ipv6 = is_ipv6(self.endpoint)
            if self._allow_list:
                self.router.curve_server = True
                self.router.curve_secretkey = self._allow_list.server.secret
                self.router.zap_domain = _ZAP_DOMAIN.encode()
            try:
                self.router.bind(self.endpoint)
            except zmq.ZMQError as error:
                raise _cannot_listen(self.endpoint, zmq.strerror(error.errno or 0)) from None
            self.endpoint = self.router.get_string(zmq.LAST_ENDPOINT)
            self._parts = parts.pop_all()


def listen(access: Access) -> contextlib.closing[Listener]:
    raise_open_file_limit()
    # Connections may use up the open files, so what would be loaded on first use is loaded now.
    build_parsers()
    import_module("numpy.ma")  # by the median of a noisy study's model
    return contextlib.closing(Listener(access))


def _require_vacant(endpoint: str) -> None:
    """ZeroMQ deletes whatever is at an ipc path. Only the socket of a dead server may go."""
    path = Path(endpoint.removeprefix("ipc://"))
    try:
        mode = path.lstat().st_mode
    except OSError:
        return  # if the path is at fault, binding says how
    if not stat.S_ISSOCK(mode):
        raise _cannot_listen(endpoint, f"{path} exists, and is no socket")
    with socket.socket(socket.AF_UNIX) as knock:
        knock.setblocking(False)
        try:
            knock.connect(str(path))
        except ConnectionRefusedError:
            return
        except OSError:
            pass  # as when it is busy, or another user's
    raise _cannot_listen(endpoint, "Address already in use")


def _cannot_listen(endpoint: str, cause: str) -> WireError:
    return WireError(f"Cannot listen on {endpoint}: {cause}. Choose another address with --bind.")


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
