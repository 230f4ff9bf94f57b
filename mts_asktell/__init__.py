"""Ask/tell multi-objective, constrained optimization of expensive black boxes.

The names in `__all__` are the public interface; every submodule but `integrations` is internal.
"""

from ._errors import (
    ConflictingResultError,
    LogError,
    LogNotice,
    NoTrialAvailable,
    ProblemError,
    ResultError,
    UnknownTrialError,
)
from ._results import Front, History
from ._trial import Trial
from .integrations._optimize import optimize
from .log.snapshot import read_log
from .optimizer import Optimizer
from .problem import Problem

__all__ = [
    "ConflictingResultError",
    "Front",
    "History",
    "LogError",
    "LogNotice",
    "NoTrialAvailable",
    "Optimizer",
    "Problem",
    "ProblemError",
    "ResultError",
    "Trial",
    "UnknownTrialError",
    "optimize",
    "read_log",
]
