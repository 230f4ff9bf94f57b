"""A `tell` request's values, in the form that an optimizer takes."""

from typing import Any

from mts_protocol.serving import TellRequest

from ..errors import ResultError
from ..problem.problem import Problem, definition_of
from ..problem.told import Told


def told_in(request: TellRequest, problem: Problem) -> tuple[Told, Told]:
    """With `outputs`, everything goes into one dict by name."""
    if not request.outputs:
        return request.objectives, request.constraints or ()
    told: dict[str, Any] = {}
    for table in (
        _by_name(problem, "objective", problem.objective_names, request.objectives),
        _by_name(problem, "constraint", problem.constraint_names, request.constraints),
        request.outputs,
    ):
        for name, value in table.items():
            # By repr, so that NaN equals itself.
            if repr(told.setdefault(name, value)) != repr(value):
                raise ResultError(f"output {name!r} is given two different values")
    return told, ()


def _by_name(
    problem: Problem, kind: str, names: tuple[str, ...], values: list[Any] | dict[str, Any] | None
) -> dict[str, Any]:
    if not values or isinstance(values, dict):
        return dict(values or {})
    if definition_of(problem).formula_texts:
        raise ResultError(f"a problem with formulas is told by name, not with a list of {kind}s")
    if len(values) != len(names):
        raise ResultError(f"expected {len(names)} {kind} values, but got {len(values)}")
    return dict(zip(names, values, strict=True))
