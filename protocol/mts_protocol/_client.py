"""A client with one method for each request. It resends until it is answered."""

import itertools
import logging
import math
import os
import platform
import secrets
import time
from collections.abc import Iterable, Mapping
from typing import Any, Self, SupportsFloat, TypeVar

from pydantic import ValidationError

from mts_protocol._address import DEFAULT_ADDRESS
from mts_protocol._codec import decode, encode
from mts_protocol._connection import Connection
from mts_protocol._errors import RefusedError, ServerUnreachableError, WireError
from mts_protocol._fields import shorten_reason
from mts_protocol._keys import StrPath
from mts_protocol._replies import (
    PROTOCOL_VERSION,
    AskReply,
    DescribeReply,
    FrontReply,
    Reply,
    StatusReply,
    TellReply,
)
from mts_protocol._requests import check_size, first_complaint

# Long enough for the server's machine to reboot.
DEFAULT_PATIENCE = 600.0
# Seconds before the first resend; more than a restarted server holds an ask back.
_FIRST_TIMEOUT = 3.0
# Seconds; lets the slowest reply through, and a machine that died in silence is tried again soon.
_LONGEST_TIMEOUT = 30.0
# Seconds between tries while the server cannot write its log.
_UNAVAILABLE_PAUSE = 1.0
# With fewer seconds left than this, a new socket could not even connect.
_SHORTEST_TRY = 0.05

_log = logging.getLogger("mts_protocol")

_R = TypeVar("_R", bound=Reply)
Numbers = SupportsFloat | Iterable[SupportsFloat | None] | Mapping[str, SupportsFloat | None] | None


class Client:
    """A connection to `mts serve`, for one thread.

    A request is resent until it is answered, which is safe across a restart of the server.
    After `patience` seconds without an answer comes `ServerUnreachableError`; a refusal raises
    `RefusedError`. `key` (your secret key file) and `server_key` (the server's public key file)
    turn on encryption. `name` is what `mts status` calls this worker.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        name: str | None = None,
        patience: float = DEFAULT_PATIENCE,
        key: StrPath | None = None,
        server_key: StrPath | None = None,
    ) -> None:
        if not patience > 0:
            raise WireError(f"The patience must be more than 0 seconds, not {patience}.")
        self._address, self._key, self._server_key = address, key, server_key
        self._connection = Connection(address, key, server_key)
        self._patience = patience
        self._name = name or f"{platform.node()}-{os.getpid()}-{secrets.token_hex(2)}"
        self._study: str | None = None
        # Random, so that a restarted worker of the same name never repeats a key.
        self._request_keys = map(f"{secrets.token_hex(6)}-{{}}".format, itertools.count())

    def describe(self) -> DescribeReply:
        """The study's id and problem. From here on, a server of another study refuses us."""
        reply = self._call({"op": "describe"}, DescribeReply)
        if reply.protocol != PROTOCOL_VERSION:
            raise WireError(
                f"The server speaks protocol {reply.protocol} and this client "
                f"{PROTOCOL_VERSION}. Install the same version on both."
            )
        self._study = reply.study
        return reply

    def ask(self, count: int = 1) -> AskReply:
        """Lease up to `count` trials. With none and not `done`, wait for `retry_after`."""
        request = {"op": "ask", "count": count, "request": next(self._request_keys)}
        return self._call(request, AskReply)

    def tell(
        self,
        trial_id: int,
        objectives: Numbers,
        constraints: Numbers = (),
        outputs: Mapping[str, SupportsFloat | None] | None = None,
    ) -> bool:
        """Report a result, which is on disk when this returns. False if it was known already."""
        request = tell_request(trial_id, objectives, constraints, outputs)
        return not self._call(request, TellReply).duplicate

    def fail(self, trial_id: int, reason: str) -> None:
        """Report that a trial has no result."""
        self._call(fail_request(trial_id, reason), Reply)

    def reopen(self, trial_id: int) -> None:
        """Hand back a pending trial, which is then offered before any other."""
        self._call({"op": "reopen", "id": _plain(trial_id)}, Reply)

    def heartbeat(self, trial_ids: Iterable[int]) -> None:
        """Renew the leases of trials that are still being evaluated."""
        self._call({"op": "heartbeat", "ids": [_plain(id_) for id_ in trial_ids]}, Reply)

    def status(self) -> StatusReply:
        """The study's progress, its workers and its pending trials."""
        return self._call({"op": "status"}, StatusReply)

    def front(self, max_size: int | None = None) -> FrontReply:
        """The best results so far, thinned to `max_size`."""
        return self._call({"op": "front", "max_size": max_size}, FrontReply)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _twin(self, patience: float) -> "Client":
        """The same worker on a socket of its own, for another thread."""
        twin = Client(
            self._address,
            name=self._name,
            patience=patience,
            key=self._key,
            server_key=self._server_key,
        )
        twin._study = self._study
        return twin

    def _call(self, request: dict[str, Any], reply_type: type[_R]) -> _R:
        frame = encode({"worker": self._name, "study": self._study, **request})
        check_size(frame)
        reply = self._answer_to(frame)
        if reply.get("ok") is False:
            raise RefusedError(str(reply.get("error")), str(reply.get("message")))
        try:
            return reply_type.model_validate(reply)
        except ValidationError as error:
            raise self._not_a_server(first_complaint(error)) from None

    def _answer_to(self, frame: bytes) -> dict[str, Any]:
        deadline = time.monotonic() + self._patience
        timeout = min(_FIRST_TIMEOUT, self._patience)
        for attempt in itertools.count():
            reply = self._try(frame, timeout)
            if reply is not None and reply.get("error") != "unavailable":
                return reply
            trouble = f"No answer from {self._connection.endpoint}"
            if reply is not None:
                trouble = f"The server says: {reply.get('message')}"
                time.sleep(_UNAVAILABLE_PAUSE)
            remaining = deadline - time.monotonic()
            if remaining < _SHORTEST_TRY:
                break
            if attempt == 0:
                _log.warning("%s. Trying for %s.", trouble, _span(remaining))
            timeout = _next_timeout(timeout if reply else 2 * timeout, remaining)
        hint = "" if reply else " Is `mts serve` running there, and do the keys match?"
        raise ServerUnreachableError(f"{trouble}. Gave up after {self._patience:g} s.{hint}")

    def _try(self, frame: bytes, timeout: float) -> dict[str, Any] | None:
        reply = self._connection.exchange(frame, timeout)
        try:
            return None if reply is None else decode(reply)
        except ValueError as error:
            raise self._not_a_server(str(error)) from None

    def _not_a_server(self, detail: str) -> WireError:
        return WireError(
            f"{self._connection.endpoint} does not answer like `mts serve` ({detail})."
        )


def _next_timeout(wanted: float, remaining: float) -> float:
    """Doubling lets a slow reply through at last, but no try may use up what patience is left."""
    return min(wanted, _LONGEST_TIMEOUT, max(remaining / 2, _FIRST_TIMEOUT), remaining)


def tell_request(
    trial_id: int, objectives: Numbers, constraints: Numbers, outputs: Numbers = None
) -> dict[str, Any]:
    request = {
        "op": "tell",
        "id": _plain(trial_id),
        "objectives": _plain(objectives),
        "constraints": _plain(constraints),
    }
    extras = _plain(outputs) or {}
    if isinstance(by_name := request["objectives"], dict):  # only `outputs` may hold flags
        extras |= {name: by_name.pop(name) for name in [*by_name] if type(by_name[name]) is bool}
    return request | {"outputs": extras} if extras else request


def fail_request(trial_id: int, reason: str) -> dict[str, Any]:
    return {"op": "fail", "id": _plain(trial_id), "reason": shorten_reason(str(reason))}


def _plain(value: Any) -> Any:
    """`value` in types that msgpack packs. Judging it is left to the server."""
    if value is None or type(value) in (float, bool, str, bytes):
        return value
    if type(value) is int and value.bit_length() < 64:
        return value
    if hasattr(value, "keys"):
        return {str(name): _plain(item) for name, item in value.items()}
    if hasattr(value, "tolist"):
        # numpy's long double is the one scalar whose tolist() is not a Python number.
        plain = value.tolist()
        return float(value) if type(plain) is type(value) else _plain(plain)
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    return float(value)


def _span(seconds: float) -> str:
    return "ever" if math.isinf(seconds) else f"another {math.ceil(seconds)} s"
