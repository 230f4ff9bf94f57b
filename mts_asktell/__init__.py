"""Ask/tell multi-objective, constrained optimization of expensive black boxes.

The names in `__all__` are the public interface; every submodule but `integrations` is internal.
"""

from .engine.trial import Trial
from .errors import (
    ConflictingResultError,
    LogError,
    LogNotice,
    NoTrialAvailable,
    ProblemError,
    ResultError,
    UnknownTrialError,
)
from .files.study import load_study
from .problem.problem import Problem
from .results.tables import Front, History
from .running.optimize import optimize
from .study.optimizer import Optimizer
from .study.snapshot import read_log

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
    "load_study",
    "optimize",
    "read_log",
]
