"""Optimizing a problem that was written for pymoo."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import ProblemError, import_extra
from ..problem.problem import Problem
from ..problem.variables import Value
from ..results.tables import Front
from ..running.loop import Outputs
from ..running.optimize import optimize
from ._choices import Choices

__all__ = ["optimize_pymoo"]

_PymooProblem = import_extra("pymoo.core.problem", "pymoo").Problem
_kinds = import_extra("pymoo.core.variable", "pymoo")


def optimize_pymoo(
    problem: Any, *, budget: int | None, equality_tolerance: float = 1e-4, **options: Any
) -> Front:
    """Optimize a `pymoo.core.problem.Problem`, and return the front.

    The variables are x1.., or the names of `problem.vars`. The columns of pymoo's F, G and H
    are the objectives f1.., and the constraints g1.. followed by h1...

    Args:
        equality_tolerance: How far from 0 a value of H may be. The default is pymoo's.
        options: As for `optimize`: workers, executor, seed, log and so on.
    """
    if not isinstance(problem, _PymooProblem):
        raise ProblemError(f"expected a pymoo Problem, not {type(problem).__name__}")
    function = _Function(problem)
    ours = Problem(
        function.variables,
        {f"f{i + 1}": "min" for i in range(problem.n_obj)},
        {f"g{i + 1}": "<= 0" for i in range(problem.n_ieq_constr)}
        | {f"h{i + 1}": f"== 0 +- {equality_tolerance}" for i in range(problem.n_eq_constr)},
    )
    return optimize(function, ours, budget=budget, named=True, **options)


class _Function:
    """Evaluates one point, given in the form that pymoo's own algorithms would use."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self._mixed = getattr(problem, "vars", None) is not None
        kinds = problem.vars if self._mixed else _kinds_of_vector(problem)
        self._choices = {
            name: Choices(kind.options)
            for name, kind in kinds.items()
            if isinstance(kind, _kinds.Choice)
        }
        self.variables = {
            name: self._choices[name].declaration if name in self._choices else _declare(name, kind)
            for name, kind in kinds.items()
        }

    def __call__(self, params: dict[str, Value]) -> Outputs:
        chosen = {name: choices.option(params[name]) for name, choices in self._choices.items()}
        points = np.array([params | chosen] if self._mixed else [list(params.values())])
        out = self._problem.evaluate(points, return_as_dictionary=True)
        return out["F"][0], [value for key in "GH" if key in out for value in out[key][0]]


def _kinds_of_vector(problem: Any) -> dict[str, Any]:
    if problem.n_var < 1:
        raise ProblemError("the pymoo problem must set n_var or vars")
    names = [f"x{i + 1}" for i in range(problem.n_var)]
    vtype = np.dtype(problem.vtype).kind  # None gives a float
    if vtype == "b":
        return {name: _kinds.Binary() for name in names}
    if not problem.has_bounds():
        raise ProblemError("the pymoo problem must set the bounds xl and xu")
    kind = _kinds.Integer if vtype in "iu" else _kinds.Real
    lows, highs = (np.broadcast_to(side, len(names)) for side in problem.bounds())
    return {name: kind(bounds=(lows[i], highs[i])) for i, name in enumerate(names)}


def _declare(name: str, kind: Any) -> dict[str, Any]:
    if isinstance(kind, _kinds.Binary):
        return {"choices": [False, True]}
    if not isinstance(kind, _kinds.Real | _kinds.Integer):
        raise ProblemError(f"variable {name!r} must be a Real, Integer, Binary or Choice")
    integer = isinstance(kind, _kinds.Integer)
    return {"low": kind.lb, "high": kind.ub, "type": "int" if integer else "real"}
