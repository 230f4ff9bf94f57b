"""The point that `mts try` runs, and what the study makes of its outputs."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from mts_evaluators.numbers import plain_number

from ..errors import Mistake, suggestion
from ..problem.coding import Coding
from ..problem.problem import Problem, definition_of
from ..problem.variables import Choice, Value, Variable
from ..search.contract import Array
from .plan import Plan
from .tables.choices import ChoiceCells


def point_to_try(plan: Plan, assignments: Sequence[str]) -> tuple[Array, str]:
    """The first start or the middle of the space, changed by each NAME=VALUE; and its name."""
    definition = definition_of(plan.problem)
    if plan.starts:
        x, origin = definition.x_of(plan.starts[0]), "the first start"
    else:
        x, origin = _middle(plan.problem)
    if not assignments:
        return x, origin
    changes = dict(_assigned(plan.problem, assignment) for assignment in assignments)
    x = definition.x_of(definition.params_of(x) | changes)
    if broken := definition.broken_rules(x):
        raise Mistake(
            f"no trial would run at this point: {'; '.join(broken)}. "
            f"The variables that --set leaves out are those of {origin}"
        )
    for position in definition.idle(x):
        if (name := definition.variables[position].name) in changes:
            raise Mistake(
                f"{name} counts only when {definition.condition_texts[name]}; set that too"
            )
    return x, f"{origin}, changed by --set"


def _middle(problem: Problem) -> tuple[Array, str]:
    coding, definition = Coding(problem), definition_of(problem)
    middle = np.full(coding.space.dimension, 0.5)
    x = definition.x_of(definition.params_of(coding.decode(middle)))
    if not definition.broken_rules(x):
        return x, "the middle of the space"
    if (allowed := coding.settle(middle)) is None:
        raise Mistake("found no point near the middle that meets the rules; give a [[start]]")
    return coding.decode(allowed), "a point near the middle of the space that meets the rules"


def _assigned(problem: Problem, assignment: str) -> tuple[str, Value]:
    definition = definition_of(problem)
    variables = {variable.name: variable for variable in definition.variables}
    # Both a name and a choice may hold the sign.
    signs = [place for place, character in enumerate(assignment) if character == "="]
    if not signs:
        raise Mistake(f"--set takes NAME=VALUE, not {assignment!r}")
    sign = next((place for place in signs if assignment[:place].strip() in variables), signs[0])
    name, text = assignment[:sign].strip(), assignment[sign + 1 :]
    if name in definition.formula_texts:
        raise Mistake(f"--set: {name!r} is a formula; set the variables that it is made of")
    if name not in variables:
        raise Mistake(f"--set: unknown variable {name!r}; {suggestion(name, variables)}")
    return name, _value(variables[name], text)


def _value(variable: Variable, text: str) -> Value:
    """Text that is no value of the variable is passed on, for the problem to refuse."""
    number = plain_number(text.strip())
    if isinstance(variable, Choice):
        choice = ChoiceCells(variable, typed=False).read(text, lambda: number)
        return text if choice is None else choice
    return text if number is None else number


def point_in(problem: Problem, file: Path) -> Array | None:
    """The point of a kept folder; None for one that was made by hand, or for another problem."""
    try:
        params = json.loads(file.read_bytes())
        return definition_of(problem).x_of({name: params[name] for name in problem.variable_names})
    except (OSError, ValueError, LookupError, TypeError):
        return None


def with_formulas(
    problem: Problem, x: Array | None, outputs: Mapping[str, float]
) -> dict[str, float]:
    """The outputs, and after them the formulas that need outputs or that the study aims at."""
    definition = definition_of(problem)
    if x is None or not definition.formula_texts:
        return dict(outputs)
    aims = problem.objective_names + problem.constraint_names
    return dict(outputs) | {
        name: value
        for name, value in definition.formula_values(x, outputs).items()
        if name in aims or name not in definition.known_names
    }
