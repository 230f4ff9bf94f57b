"""The replies of the protocol. Unknown fields are ignored, so a later server can add some."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

PROTOCOL_VERSION = 1


class _Message(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Trial(_Message):
    """A point to evaluate."""

    id: int
    x: list[float] = Field(description="Every variable as a number, in declared order.")
    params: dict[str, Any] = Field(description="Variables and their formulas, in their own types.")


class WorkerStatus(_Message):
    """A worker that the server has heard from lately."""

    name: str
    finished: int = Field(description="Trials it has finished since the server started.")
    silent: float = Field(description="Seconds since its last request.")
    idle: bool = Field(False, description="Its last ask got no trial.")


class TrialStatus(_Message):
    """A trial without a result."""

    id: int
    worker: str | None = Field(description="Who holds the lease; null while the trial waits.")
    seconds: float = Field(description="How long it has been with that worker, or waiting.")
    lost_leases: int


class ErrorReply(_Message):
    """The request was refused."""

    ok: Literal[False]
    error: str
    message: str


class Reply(_Message):
    """The request was carried out."""

    ok: Literal[True]


class DescribeReply(Reply):
    protocol: int
    study: str
    problem: dict[str, Any] = Field(description="The study file's tables that define it.")


class AskReply(Reply):
    trials: list[Trial]
    lease: float = Field(description="Seconds until an unrenewed trial is offered again.")
    done: bool
    retry_after: float | None = Field(None, description="Seconds to wait, with no trial yet.")


class TellReply(Reply):
    duplicate: bool


class StatusReply(Reply):
    evaluated: int = Field(description="Finished trials, failures included.")
    failed: int
    pending: int
    budget: int | None
    done: bool
    workers: list[WorkerStatus]
    trials: list[TrialStatus]
    good: Trial | None = Field(None, description="A design that succeeded, to test a simulator on.")


class FrontReply(Reply):
    ids: list[int]
    x: list[list[float]]
    params: list[dict[str, Any]]
    objectives: list[list[float]]
    constraints: list[list[float]]
    feasible: list[bool]
    outputs: dict[str, list[float | None]] = Field({}, description="The extra outputs, if any.")
    errors: list[list[float | None]] | None = Field(
        None, description="With noise, the standard errors of the objectives."
    )


REPLIES: dict[str, type[Reply]] = {
    "describe": DescribeReply,
    "ask": AskReply,
    "tell": TellReply,
    "fail": Reply,
    "reopen": Reply,
    "heartbeat": Reply,
    "status": StatusReply,
    "front": FrontReply,
}
