"""The wire protocol of `mts serve`: a client and a worker loop, with no need of the engine."""

from mts_protocol._client import Client
from mts_protocol._errors import RefusedError, ServerUnreachableError, WireError
from mts_protocol._replies import Trial
from mts_protocol._worker import BrokenEvaluatorError, work

__all__ = [
    "BrokenEvaluatorError",
    "Client",
    "RefusedError",
    "ServerUnreachableError",
    "Trial",
    "WireError",
    "work",
]
