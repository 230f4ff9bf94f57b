"""How far a runaway peer can make a server grow: `python -m benchmarks.floods`. Needs Linux.

Each flood goes to a server that this script starts on loopback, and is bounded in bytes and time.
"""

from __future__ import annotations

import contextlib
import re
import socket
import struct
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import msgpack

from benchmarks.runner import print_table
from benchmarks.serving import free_address, start_server
from mts_protocol import Client

MIB = 2**20
LONGEST_FLOOD = 30  # seconds
# ZMTP 3.0 by hand (rfc.zeromq.org/spec/23), since libzmq sends only messages that have ended.
_GREETING = (b"\xff" + bytes(8) + b"\x7f\x03\x00NULL").ljust(64, b"\0")
_READY = b"\x05READY\x0bSocket-Type\0\0\0\x06DEALER"
_MORE, _LONG, _COMMAND = 1, 2, 4


def _frame(body: bytes, flags: int = 0) -> bytes:
    if len(body) < 256:
        return bytes([flags, len(body)]) + body
    return struct.pack(">BQ", flags | _LONG, len(body)) + body


def _connect(address: str) -> socket.socket:
    peer = socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2])), LONGEST_FLOOD)
    with contextlib.ExitStack() as on_error:
        on_error.enter_context(peer)
        peer.sendall(_GREETING + _frame(_READY, _COMMAND))
        with peer.makefile("rb") as theirs:
            if header := theirs.read(len(_GREETING) + 2):
                theirs.read(header[-1])
        on_error.pop_all()
    return peer


def _pour(chunk: bytes, connections: int, address: str, total: int) -> None:
    """Send `chunk` until `total` bytes have gone, connecting again whenever we are dropped."""
    deadline, left = time.monotonic() + LONGEST_FLOOD, total
    while left > 0 and time.monotonic() < deadline:
        try:
            with contextlib.ExitStack() as stack:
                peers = [stack.enter_context(_connect(address)) for _ in range(connections)]
                while left > 0 and time.monotonic() < deadline:
                    for peer in peers:
                        left -= len(chunk)
                        peer.sendall(chunk)
        except OSError:
            time.sleep(0.05)


def _leave_replies_unread(address: str, total: int) -> None:
    """Ask for about `total` bytes of replies: the same 1,000 trials again and again."""
    ask = msgpack.packb({"op": "ask", "count": 1000, "request": "again", "worker": "deaf"})
    with _connect(address) as peer, contextlib.suppress(OSError):
        peer.sendall(_frame(ask) * min(total // 650_000, 1000))
        errors, deadline = (socket.SOL_SOCKET, socket.SO_ERROR), time.monotonic() + LONGEST_FLOOD
        while not peer.getsockopt(*errors) and time.monotonic() < deadline:
            peer.sendall(_frame(b"{}"))  # a dropped connection shows only when it is written to
            time.sleep(0.1)


_PADDED = msgpack.packb({"op": "status", "pad": bytes(3 * MIB)})
FLOODS: dict[str, Callable[[str, int], None]] = {
    "endless large frames": partial(_pour, _frame(bytes(MIB), _MORE), 1),
    "endless empty frames": lambda address, total: _pour(
        _frame(b"", _MORE) * 2**15,
        1,
        address,
        total // 32,  # each takes 64 bytes to hold
    ),
    "large requests on 100 connections": partial(_pour, _frame(_PADDED), 100),
    "unfinished messages on 100 connections": partial(_pour, _frame(bytes(MIB), _MORE), 100),
    "unread replies": _leave_replies_unread,
}


def peak_growth(pid: int, flood: Callable[[], None]) -> int:
    """Bytes by which the process's peak resident memory ends above what it has now."""

    def size(field: str) -> int:
        found = re.search(rf"{field}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
        assert found
        return 1024 * int(found[1])

    before = size("VmRSS")
    flood()
    return size("VmHWM") - before


def measure(flood: Callable[[str, int], None], total: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        address, log = free_address(), Path(folder, "run.mtslog")
        with start_server(address, log, 10_000, "--strategy", "paper") as server:
            try:
                with Client(address) as client:
                    (trial,) = client.ask().trials
                    growth = peak_growth(server.pid, partial(flood, address, total))
                    client.tell(trial.id, [1, 2])
            finally:
                server.kill()
    return growth


def main() -> None:
    rows = [(name, f"{measure(flood, 4096 * MIB) / MIB:.0f}") for name, flood in FLOODS.items()]
    print_table(["Flood", "Growth in MiB"], rows)


if __name__ == "__main__":
    main()
