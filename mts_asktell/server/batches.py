"""Frames in, frames out. No reply leaves until the log is on disk, at one sync for a batch."""

import logging
from typing import NamedTuple

from mts_protocol import RefusedError
from mts_protocol.serving import AskRequest, Request, encode, is_json, parse_request

from ..errors import ConflictingResultError, ResultError, UnknownTrialError
from .service import Fields, Service

# Bounds on a batch, so that a flood delays no reply for long and holds little memory.
MOST_REPLIES = 256
MOST_REPLY_BYTES = 4 * 2**20
# Asks that may wait for the end of a roll call: more than the workers of any one study.
MOST_HELD_ASKS = 10_000
# An error may quote the request, which can be megabytes long.
LONGEST_MESSAGE = 2_000

_log = logging.getLogger(__name__)

Envelope = list[bytes]
"""The frames before the request: the peer's routing id first."""


class Answer(NamedTuple):
    envelope: Envelope
    frame: bytes


class _HeldAsk(NamedTuple):
    envelope: Envelope
    request: Request
    as_json: bool


class Batcher:
    """Give it requests with `receive` until it is `full` or none are left, then call `commit`."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._answers: list[Answer] = []
        self._bytes = 0
        self._held: list[_HeldAsk] = []
        self._disk_error: str | None = None

    @property
    def full(self) -> bool:
        return len(self._answers) >= MOST_REPLIES or self._bytes >= MOST_REPLY_BYTES

    def receive(self, envelope: Envelope, frame: bytes, now: float) -> None:
        as_json = is_json(frame)
        try:
            request = parse_request(frame)
        except RefusedError as error:
            self._add(envelope, _refusal(error.code, error), as_json)
            return
        if not (isinstance(request, AskRequest) and self._service.in_roll_call(now)):
            self._add(envelope, self._reply_to(request, envelope, now), as_json)
        elif len(self._held) < MOST_HELD_ASKS:
            self._held.append(_HeldAsk(envelope, request, as_json))
        else:
            self._add(envelope, _refusal("unavailable", "the server is starting"), as_json)

    def commit(self, now: float) -> list[Answer]:
        """Let time pass, sync the log, and release the replies."""
        while self._held and not self.full and not self._service.in_roll_call(now):
            envelope, request, as_json = self._held.pop(0)
            self._add(envelope, self._reply_to(request, envelope, now), as_json)
        answers, self._answers, self._bytes = self._answers, [], 0
        try:
            self._service.tick(now)
        except OSError as error:
            self._disk_refusal(error)
        try:
            # Asks too: after a power cut, an id that was handed out must not name another point.
            self._service.optimizer.sync()
        except OSError as error:
            refusal = self._disk_refusal(error)
            return [
                Answer(envelope, encode(refusal, as_json=is_json(frame)))
                for envelope, frame in answers
            ]
        return answers

    def _add(self, envelope: Envelope, reply: Fields, as_json: bool) -> None:
        frame = encode(reply, as_json=as_json)
        self._answers.append(Answer(envelope, frame))
        self._bytes += len(frame)

    def _reply_to(self, request: Request, envelope: Envelope, now: float) -> Fields:
        try:
            return {"ok": True, **self._service.answer(request, envelope[0].hex(), now)}
        except RefusedError as error:
            return _refusal(error.code, error)
        except UnknownTrialError as error:
            return _refusal("unknown_trial", error)
        except ConflictingResultError as error:
            return _refusal("conflict", error)
        except ResultError as error:
            return _refusal("bad_result", error)
        except OSError as error:
            return self._disk_refusal(error)
        except Exception as error:
            # One request that meets a fault of ours must not cost the other workers their server.
            _log.exception("A request met a fault in the server. Please report this:")
            return _refusal("internal", repr(error))

    def _disk_refusal(self, error: OSError) -> Fields:
        message = f"the log cannot be written: {error.strerror}"
        if message != self._disk_error:
            self._disk_error = message
            _log.warning("Workers are told to keep their results and try again, as %s.", message)
        return _refusal("unavailable", message)


def _refusal(code: str, cause: object) -> Fields:
    return {"ok": False, "error": code, "message": str(cause)[:LONGEST_MESSAGE]}
