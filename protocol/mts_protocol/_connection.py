"""A REQ socket that is replaced when a reply does not come."""

import secrets
import time

import zmq
from zmq.utils.monitor import recv_monitor_message

from mts_protocol._address import endpoint_of, is_ipv6
from mts_protocol._errors import WireError
from mts_protocol._keys import StrPath, read_key_pair, read_public_key

# Seconds between looks at the connection while a reply is awaited.
_LOOK_INTERVAL = 0.5
# Seconds for which a key that once worked may be refused: time to restart with the right list.
_REFUSAL_GRACE = 10.0
_BREAKS = zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_FAILED_AUTH


class Connection:
    def __init__(self, address: str, key: StrPath | None, server_key: StrPath | None) -> None:
        self.endpoint = endpoint_of(address)
        if "*" in self.endpoint:
            raise WireError(f"Cannot connect to {address}: name the server's host and port.")
        self._options = _socket_options(self.endpoint, key, server_key)
        # A context of its own, because the shared one would not survive a fork.
        self._context = zmq.Context()
        self._socket: zmq.Socket[bytes] | None = None
        self._breaks: zmq.Socket[bytes] | None = None
        self._timeout = 0.0
        self._was_answered = False
        self._refused_since: float | None = None

    def exchange(self, frame: bytes, timeout: float) -> bytes | None:
        """Send `frame` and return the reply, or None after `timeout` seconds or a disconnect."""
        reply = None
        try:
            reply = self._send_and_wait(frame, timeout)
        finally:
            if reply is None:  # a REQ socket is stuck without its reply
                self._disconnect()
        if reply is not None:
            self._was_answered, self._refused_since = True, None
        return reply

    def close(self) -> None:
        self._disconnect()
        self._context.term()

    def _send_and_wait(self, frame: bytes, timeout: float) -> bytes | None:
        socket = self._socket or self._connect()
        deadline = time.monotonic() + timeout
        if (interval := min(timeout, _LOOK_INTERVAL)) != self._timeout:
            socket.rcvtimeo = socket.sndtimeo = int(interval * 1000)
            self._timeout = interval
        is_sent = False
        while True:
            try:
                if not is_sent:
                    socket.send(frame)
                    is_sent = True
                return socket.recv()
            except zmq.Again:
                events = self._events()
            if zmq.EVENT_HANDSHAKE_FAILED_AUTH in events:
                self._note_refusal()
            if events or not is_sent or time.monotonic() >= deadline:
                return None

    def _events(self) -> set[int]:
        events = set()
        while self._breaks is not None and self._breaks.poll(0):
            events.add(recv_monitor_message(self._breaks)["event"])
        return events

    def _note_refusal(self) -> None:
        now = time.monotonic()
        if self._refused_since is None:
            self._refused_since = now
        if not self._was_answered or now - self._refused_since >= _REFUSAL_GRACE:
            raise WireError(
                f"The server at {self.endpoint} does not admit this key. "
                "Add its public half to the server's --allow list."
            )

    def _connect(self) -> "zmq.Socket[bytes]":
        socket = self._socket = self._context.socket(zmq.REQ)
        self._timeout = 0.0
        for option, value in self._options.items():
            socket.set(option, value)
        self._breaks = _monitor(socket)
        try:
            socket.connect(self.endpoint)
        except zmq.ZMQError as error:
            raise WireError(f"Cannot connect to {self.endpoint}: {error.strerror}.") from None
        return socket

    def _disconnect(self) -> None:
        if self._socket is None:
            return
        if self._breaks is not None:
            self._socket.disable_monitor()
            self._breaks.close(linger=0)
        self._socket.close(linger=0)
        self._socket = self._breaks = None


def _monitor(socket: "zmq.Socket[bytes]") -> "zmq.Socket[bytes]":
    address = f"inproc://breaks-{secrets.token_hex(8)}"
    socket.monitor(address, _BREAKS)
    monitor: zmq.Socket[bytes] = socket.context.socket(zmq.PAIR)
    # Nobody reads it during an evaluation, and a full queue would block ZeroMQ's own thread.
    monitor.rcvhwm = 0
    monitor.connect(address)
    return monitor


def _socket_options(
    endpoint: str, key: StrPath | None, server_key: StrPath | None
) -> dict[int, int | bytes]:
    options: dict[int, int | bytes] = {zmq.LINGER: 0, zmq.IPV6: is_ipv6(endpoint)}
    if key is None and server_key is None:
        return options
    if key is None or server_key is None:
        raise WireError(
            "An encrypted connection needs two keys: your secret one (--key) "
            "and the server's public one (--server-key)."
        )
    pair = read_key_pair(key)
    options[zmq.CURVE_PUBLICKEY] = pair.public
    options[zmq.CURVE_SECRETKEY] = pair.secret
    options[zmq.CURVE_SERVERKEY] = read_public_key(server_key)
    return options
