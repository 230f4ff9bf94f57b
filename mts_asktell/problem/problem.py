"""What is optimized: variables, objectives and constraints."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ProblemError
from .declarations import (
    check_count,
    read_condition,
    read_constraint,
    read_formula,
    read_sign,
    read_table,
    read_variable,
)
from .definition import Definition
from .formulas import Formulas

T = TypeVar("T")

_MOST_VARIABLES = 10_000
_MOST_OBJECTIVES = 20
_MOST_CONSTRAINTS = 1_000
_MOST_FORMULAS = 2_000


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

    `formulas` names quantities that are computed from variables and outputs, such as
    `{"wall": "(outer - inner) / 2"}`. A constraint on a formula of variables alone is a rule,
    which no trial breaks.
    """

    def __init__(
        self,
        variables: Mapping[str, Any],
        objectives: Mapping[str, str],
        constraints: Mapping[str, str] | None = None,
        formulas: Mapping[str, str] | None = None,
    ) -> None:
        by_name = read_table("variable", variables, read_variable, least=1, most=_MOST_VARIABLES)
        signs = read_table("objective", objectives, read_sign, least=1, most=_MOST_OBJECTIVES)
        whens = read_table("variable", variables, read_condition, least=1, most=_MOST_VARIABLES)
        conditions = {name: when for name, when in whens.items() if when}
        parsed = _read_optional("formula", formulas, read_formula, _MOST_FORMULAS)
        limited = _read_optional("constraint", constraints, lambda *_: None, _MOST_CONSTRAINTS)
        bound, kinds = None, {}
        if parsed or conditions:
            bound = Formulas(list(by_name.values()), conditions, parsed, signs | limited)
            kinds = {name: bound.expressions[name].kind for name in parsed}
        read_limit = partial(read_constraint, kinds=kinds)
        limits = _read_optional("constraint", constraints, read_limit, _MOST_CONSTRAINTS)
        self.variable_names = tuple(by_name)
        self.objective_names = tuple(signs)
        self.constraint_names = tuple(limits)
        self._definition = Definition(by_name.values(), signs, limits, bound)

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
        """The tables as plain data, such that `Problem(**problem.to_dict()) == problem`."""
        definition = self._definition
        goals = ("min" if sign > 0 else "max" for sign in definition.signs)
        variables = {variable.name: variable.to_dict() for variable in definition.variables}
        for name, text in definition.condition_texts.items():
            variables[name]["when"] = text
        tables: dict[str, dict[str, Any]] = {
            "variables": variables,
            "objectives": dict(zip(self.objective_names, goals, strict=True)),
            "constraints": {name: str(limit) for name, limit in definition.constraints.items()},
        }
        if definition.formula_texts:
            tables["formulas"] = dict(definition.formula_texts)
        return tables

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


def _read_optional(
    kind: str, table: object, read: Callable[[str, Any], T], most: int
) -> dict[str, T]:
    return read_table(kind, {} if table is None else table, read, least=0, most=most)


def definition_of(problem: Problem) -> Definition:
    return problem._definition  # noqa: SLF001


def difference(problem: Problem, other: Problem) -> str | None:
    """The first way in which `other` ("there") differs from `problem` ("here")."""
    ours, theirs = problem.to_dict(), other.to_dict()
    for kind in ours | theirs:
        here, there = ours.get(kind, {}), theirs.get(kind, {})
        for name in here | there:
            mine, its = (repr(side[name]) if name in side else "absent" for side in (here, there))
            if mine != its and not (kind == "formulas" and _same_formula(name, here, there)):
                return f"{kind.removesuffix('s')} {name!r} is {its} there and {mine} here"
        if list(here) != list(there) and kind != "formulas":
            return f"the {kind} are in the order {list(there)} there and {list(here)} here"
    return None


def _same_formula(name: str, here: Mapping[str, str], there: Mapping[str, str]) -> bool:
    """Spaces, idle brackets and the spelling of `^` make no difference."""
    if name not in here or name not in there:
        return False
    first, second = (read_formula(name, side[name]).meaning for side in (here, there))
    return first == second
