"""The requests of the protocol, and the one way from a frame to a valid request."""

import reprlib
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mts_protocol._codec import MAX_REQUEST_BYTES, as_text, decode
from mts_protocol._errors import RefusedError
from mts_protocol._fields import Count, Name, Outputs, Reason, Size, Values, Whole, Wholes

# A request needs three lists and maps; the rest is room for fields that we ignore.
_MOST_CONTAINERS = 100_000


class Request(BaseModel):
    model_config = ConfigDict(defer_build=True)

    study: Name | None = Field(None, description="Refuse the request unless this is the study.")
    worker: Name | None = Field(None, description="The sender's name, unique among the workers.")


class DescribeRequest(Request):
    """Get the protocol's version, the study's id and its problem."""

    op: Literal["describe"]


class AskRequest(Request):
    """Lease up to `count` trials."""

    op: Literal["ask"]
    count: Count | None = Field(None, description="1 if left out.")
    request: Name | None = Field(None, description="A repeated key gets the same trials again.")


class TellRequest(Request):
    """Report a result. A null, NaN or infinite objective or constraint makes it a failure."""

    op: Literal["tell"]
    id: Whole
    objectives: Values
    constraints: Values = None
    outputs: Outputs = Field(None, description="More values by name, to record or for formulas.")


class FailRequest(Request):
    """Report that a trial has no result."""

    op: Literal["fail"]
    id: Whole
    reason: Reason | None = None


class ReopenRequest(Request):
    """Hand back a pending trial, which is then offered before any other."""

    op: Literal["reopen"]
    id: Whole


class HeartbeatRequest(Request):
    """Renew the leases of trials that are still being evaluated."""

    op: Literal["heartbeat"]
    ids: Wholes


class StatusRequest(Request):
    """Get the study's progress, its workers and its pending trials."""

    op: Literal["status"]


class FrontRequest(Request):
    """Get the best results so far."""

    op: Literal["front"]
    max_size: Size | None = Field(None, description="The whole front if left out.")


REQUESTS: dict[str, type[Request]] = {
    "describe": DescribeRequest,
    "ask": AskRequest,
    "tell": TellRequest,
    "fail": FailRequest,
    "reopen": ReopenRequest,
    "heartbeat": HeartbeatRequest,
    "status": StatusRequest,
    "front": FrontRequest,
}


def build_parsers() -> None:
    """Do now what the first request of each kind would, since that opens files."""
    for request in REQUESTS.values():
        request.model_rebuild(force=True)


def check_size(frame: bytes) -> None:
    if len(frame) > MAX_REQUEST_BYTES:
        raise RefusedError("too_large", f"the request has {len(frame):,} bytes; the limit is 4 MiB")


def parse_request(frame: bytes) -> Request:
    """The request in `frame`. Raises RefusedError for anything else."""
    check_size(frame)
    try:
        message = decode(frame, _MOST_CONTAINERS)
    except ValueError as error:
        raise RefusedError("bad_request", str(error)) from None
    op = message["op"] = as_text(message.get("op"))
    if not isinstance(op, str):
        raise RefusedError("bad_request", f"op must be one of {', '.join(REQUESTS)}")
    if op not in REQUESTS:
        raise RefusedError(
            "unknown_op", f"op is {reprlib.repr(op)}; it must be one of {', '.join(REQUESTS)}"
        )
    if op == "tell" and message.get("outputs"):
        message.setdefault("objectives", {})
    try:
        return REQUESTS[op].model_validate(message)
    except ValidationError as error:
        raise RefusedError("bad_request", first_complaint(error)) from None


def first_complaint(error: ValidationError) -> str:
    first = error.errors(include_url=False, include_input=False)[0]
    field = ".".join(map(str, first["loc"]))
    return f"{field}: {first['msg'].removeprefix('Value error, ')}"
