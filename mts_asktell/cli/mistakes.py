"""Telling what a user can put right from a fault of ours, which keeps its traceback."""

import errno

from ..errors import LogError, Mistake, NoTrialAvailable, ProblemError, ResultError

_REMEDIES = {
    errno.ENOENT: "Check the path",
    errno.EISDIR: "Give the name of a file",
    errno.ENOSPC: "Free some space and run the command again",
}


def explain(error: Exception) -> str | None:
    """The message for a user's mistake, or None for any other exception."""
    if isinstance(error, OSError):
        return _explain_system_error(error)
    if isinstance(error, Mistake | ProblemError | ResultError | LogError | NoTrialAvailable):
        return str(error)

    from mts_evaluators.simulator import SimulatorError
    from mts_protocol import WireError

    from ..running.policy import SimulatorBroken
    from ..running.pool import ClusterError, ExecutorLost

    others = SimulatorError, WireError, SimulatorBroken, ExecutorLost, ClusterError
    return str(error) if isinstance(error, (*others, ModuleNotFoundError)) else None


def _explain_system_error(error: OSError) -> str:
    message = error.strerror or str(error)
    if error.filename is not None:
        message = f"{error.filename}: {message}"
    remedy = _REMEDIES.get(error.errno or 0)
    return f"{message}. {remedy}" if remedy else message
