"""Optimizing a problem that was written for pymoo."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import ProblemError, import_extra
from ..problem.problem import Problem
from ..problem.variables import Value
from ..results.tables import Front
from ..running.optimize import optimize
from ._choices import Choices, label
from ._extras import extra_outputs

__all__ = ["optimize_pymoo"]

_PymooProblem = import_extra("pymoo.core.problem", "pymoo").Problem
_Population = import_extra("pymoo.core.population", "pymoo").Population
_kinds = import_extra("pymoo.core.variable", "pymoo")


def optimize_pymoo(
    problem: Any,
    *,
    budget: int | None,
    equality_tolerance: float = 1e-4,
    start: Any = None,
    **options: Any,
) -> Front:
    """Optimize a `pymoo.core.problem.Problem`, and return the front.

    The variables are x1.., or the names of `problem.vars`. The columns of pymoo's F, G and H
    are the objectives f1.., and the constraints g1.. followed by h1... Any other
    number that the problem puts in `out` is an extra output.

    Args:
        equality_tolerance: How far from 0 a value of H may be. The default is pymoo's.
        start: Designs to evaluate first, as pymoo's `sampling` takes them (rows, dicts or a
            `Population`) or as `optimize` does.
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
    designs = function.designs(start)
    return optimize(function, ours, budget=budget, named=True, start=designs, **options)


class _Function:
    """Evaluates one point, given in the form that pymoo's own algorithms would use."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
        self._columns = [key for key, count in counts.items() if count]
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

    def designs(self, start: Any) -> Any:
        """Starts in pymoo's terms, with each choice as a log holds it."""
        if isinstance(start, _Population):
            start = start.get("X")
        if not self._mixed or start is None:
            return start
        return [
            {name: label(value) for name, value in each.items()} if isinstance(each, dict) else each
            for each in ([start] if isinstance(start, dict) else start)
        ]

    def __call__(self, params: dict[str, Value]) -> dict[str, Any]:
        chosen = {name: choices.option(params[name]) for name, choices in self._choices.items()}
        points = np.array([params | chosen] if self._mixed else [list(params.values())])
        out = self._problem.evaluate(points, return_as_dictionary=True)
        declared = {
            f"{key.lower()}{column}": value
            for key in self._columns
            for column, value in enumerate(out[key][0], start=1)
        }
        scalars = {name: value.item() for name, value in out.items() if value.size == 1}
        return declared | extra_outputs(scalars, {*declared, *params, *"FGH"})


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
