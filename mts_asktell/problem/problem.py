"""What is optimized: variables, objectives and constraints."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ProblemError
from .declarations import check_count, read_constraint, read_sign, read_table, read_variable
from .definition import Definition

_MOST_VARIABLES = 10_000
_MOST_OBJECTIVES = 20
_MOST_CONSTRAINTS = 1_000


class Problem:
    """A search space and the outputs that are traded off and limited.

    >>> Problem(
    ...     variables={
    ...         "r1": {"low": 1e3, "high": 1e5, "log": True},
    ...         "turns": {"low": 3, "high": 12, "type": "int"},
    ...         "material": {"choices": ["al_7075", "steel"]},
    ...     },
    ...     objectives={"gain": "max", "power": "min"},
    ...     constraints={"bandwidth": ">= 1e6"},
    ... )
    <Problem: 3 variables, 2 objectives, 1 constraint>
    """

    def __init__(
        self,
        variables: Mapping[str, Any],
        objectives: Mapping[str, str],
        constraints: Mapping[str, str] | None = None,
    ) -> None:
        by_name = read_table("variable", variables, read_variable, least=1, most=_MOST_VARIABLES)
        signs = read_table("objective", objectives, read_sign, least=1, most=_MOST_OBJECTIVES)
        limits = read_table(
            "constraint",
            {} if constraints is None else constraints,
            read_constraint,
            least=0,
            most=_MOST_CONSTRAINTS,
        )
        self.variable_names = tuple(by_name)
        self.objective_names = tuple(signs)
        self.constraint_names = tuple(limits)
        self._definition = Definition(by_name.values(), signs.values(), limits)

    @classmethod
    def box(
        cls, lower: ArrayLike, upper: ArrayLike, objectives: int = 2, constraints: int = 0
    ) -> Problem:
        """Real variables x1.., objectives f1.. to minimise, and constraints g1.. met at <= 0."""
        lows, highs = (np.atleast_1d(np.asarray(side, dtype=object)) for side in (lower, upper))
        if lows.shape != highs.shape or lows.ndim != 1:
            raise ProblemError(
                "lower and upper must be flat lists of one length, "
                f"not of shapes {lows.shape} and {highs.shape}"
            )
        objectives = check_count("objective", objectives, least=1, most=_MOST_OBJECTIVES)
        constraints = check_count("constraint", constraints, least=0, most=_MOST_CONSTRAINTS)
        return cls(
            {f"x{i + 1}": {"low": lows[i], "high": highs[i]} for i in range(len(lows))},
            {f"f{i + 1}": "min" for i in range(objectives)},
            {f"g{i + 1}": "<= 0" for i in range(constraints)},
        )

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """The three tables as plain data, such that `Problem(**problem.to_dict()) == problem`."""
        definition = self._definition
        goals = ("min" if sign > 0 else "max" for sign in definition.signs)
        return {
            "variables": {variable.name: variable.to_dict() for variable in definition.variables},
            "objectives": dict(zip(self.objective_names, goals, strict=True)),
            "constraints": {name: str(limit) for name, limit in definition.constraints.items()},
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and difference(self, other) is None

    def __hash__(self) -> int:
        return hash((self.variable_names, self.objective_names, self.constraint_names))

    def __repr__(self) -> str:
        counts = (
            f"{len(table)} {kind.removesuffix('s') if len(table) == 1 else kind}"
            for kind, table in self.to_dict().items()
        )
        return f"<Problem: {', '.join(counts)}>"


def definition_of(problem: Problem) -> Definition:
    return problem._definition  # noqa: SLF001


def difference(problem: Problem, other: Problem) -> str | None:
    """The first way in which `other` ("there") differs from `problem` ("here")."""
    theirs = other.to_dict()
    for kind, here in problem.to_dict().items():
        there = theirs[kind]
        for name in here | there:
            mine, its = (repr(side[name]) if name in side else "absent" for side in (here, there))
            if mine != its:
                return f"{kind.removesuffix('s')} {name!r} is {its} there and {mine} here"
        if list(here) != list(there):
            return f"the {kind} are in the order {list(there)} there and {list(here)} here"
    return None
