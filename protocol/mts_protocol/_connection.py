"""A REQ socket that is replaced when a reply does not come."""

import zmq

from mts_protocol._address import endpoint_of, is_ipv6
from mts_protocol._errors import WireError
from mts_protocol._keys import StrPath, read_key_pair, read_public_key

# ZeroMQ holds a timeout in 32 bits.
_MAX_TIMEOUT_MS = 2**31 - 1


class Connection:
    def __init__(self, address: str, key: StrPath | None, server_key: StrPath | None) -> None:
        self.endpoint = endpoint_of(address)
        if "*" in self.endpoint:
            raise WireError(f"Cannot connect to {address}: name the server's host and port.")
        self._options = _socket_options(self.endpoint, key, server_key)
        # A context of its own, because the shared one would not survive a fork.
        self._context = zmq.Context()
        self._socket: zmq.Socket[bytes] | None = None
        self._refusals: zmq.Socket[bytes] | None = None
        self._timeout = 0.0

    def exchange(self, frame: bytes, timeout: float) -> bytes | None:
        """Send `frame` and return the reply, or None after `timeout` seconds."""
        try:
            socket = self._socket or self._connect()
            if timeout != self._timeout:
                socket.rcvtimeo = socket.sndtimeo = int(min(timeout * 1000, _MAX_TIMEOUT_MS))
                self._timeout = timeout
            socket.send(frame)
            return socket.recv()
        except zmq.Again:
            key_refused = self._refusals is not None and self._refusals.poll(0)
            self._disconnect()
            if key_refused:
                raise WireError(
                    f"The server at {self.endpoint} does not admit this key. "
                    "Add its public half to the server's --allow list."
                ) from None
            return None
        except BaseException:
            # A REQ socket that was interrupted between its send and its receive is stuck.
            self._disconnect()
            raise

    def close(self) -> None:
        self._disconnect()
        self._context.term()

    def _connect(self) -> "zmq.Socket[bytes]":
        socket = self._socket = self._context.socket(zmq.REQ)
        self._timeout = 0.0
        for option, value in self._options.items():
            socket.set(option, value)
        if zmq.CURVE_SERVERKEY in self._options:
            self._refusals = socket.get_monitor_socket(zmq.EVENT_HANDSHAKE_FAILED_AUTH)
        try:
            socket.connect(self.endpoint)
        except zmq.ZMQError as error:
            raise WireError(f"Cannot connect to {self.endpoint}: {error.strerror}.") from None
        return socket

    def _disconnect(self) -> None:
        if self._socket is None:
            return
        if self._refusals is not None:
            self._socket.disable_monitor()
            self._refusals.close(linger=0)
        self._socket.close(linger=0)
        self._socket = self._refusals = None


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
