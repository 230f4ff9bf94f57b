"""A problem as its simulator sees it: what goes in, within what limits, and what must come out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mts_evaluators.simulator import Domain, Interface

from ..problem.problem import Problem, definition_of
from ..problem.variables import Choice, Continuous, Value, Variable, is_number

# A placeholder's format may round a value by this share of the range, or of the value itself.
ROUNDING = 1e-3

_EXAMPLES = 33
_FORMULA_SAMPLES = 100


def interface_of(problem: Problem) -> Interface:
    definition = definition_of(problem)
    measured, declared = definition.measured, problem.objective_names + problem.constraint_names
    named = definition.formulas.named if definition.formulas else {}
    in_formulas = {term.text for formula in named.values() for term in formula.names}
    return Interface(
        variables={
            each.name: replace(
                _variable_domain(each),
                is_formula_constant=each.size == 1 and each.name in in_formulas,
            )
            for each in definition.variables
        },
        objectives=tuple(name for name in problem.objective_names if name in measured),
        constraints=tuple(name for name in problem.constraint_names if name in measured),
        formulas=_formula_domains(problem) if definition.known_names else {},
        operands=tuple(name for name in measured if name not in declared),
    )


def _variable_domain(variable: Variable) -> Domain:
    if isinstance(variable, Choice):
        return _domain(variable.choices, variable.choices, relative=False)
    # Uneven steps, so that the examples have all the digits that trials will have.
    units = [0.0, 1.0, *(index * math.sqrt(0.5) % 1 for index in range(1, _EXAMPLES))]
    examples = [variable.param(variable.decode(unit)) for unit in units]
    domain = _domain(examples, examples, relative=variable.log)
    return replace(domain, continuous=isinstance(variable, Continuous))


def _domain(examples: Sequence[Value], reach: Sequence[Value], *, relative: bool) -> Domain:
    numbers = [float(value) for value in reach if is_number(value)]
    width = max(numbers, default=0.0) - min(numbers, default=0.0)
    if relative or not width:
        return Domain(tuple(examples), ROUNDING, relative=True)
    return Domain(tuple(examples), ROUNDING * width)


def _formula_domains(problem: Problem) -> dict[str, Domain]:
    """A formula has no bounds, so its values at points all over the space stand for them."""
    definition = definition_of(problem)
    variables = definition.variables
    units = np.random.default_rng(0).random((_FORMULA_SAMPLES, len(variables)))
    units[::2] = units[::2].round()  # extremes lie mostly in corners
    points = [np.array([v.decode(u) for v, u in zip(variables, row, strict=True)]) for row in units]
    samples = [(definition.params_of(x), not definition.broken_rules(x)) for x in points]
    domains = {}
    for name in definition.known_names:
        values = [(p[name], allowed) for p, allowed in samples if _has_value(p[name])]
        reach = [value for value, _ in values]
        sizes = [abs(float(value)) for value in reach if is_number(value)]
        # As on a log scale, a share of the range would wipe out the small values.
        spans_decades = 0 < min(sizes, default=0) < ROUNDING * max(sizes, default=0) and (
            len({float(value) > 0 for value in reach}) == 1
        )
        examples = [value for value, allowed in values if allowed]
        domain = _domain(examples, reach, relative=spans_decades)
        domains[name] = replace(domain, sources=_sources(problem, name))
    return domains


def _has_value(value: Value | None) -> bool:
    return value is not None and (not isinstance(value, float) or math.isfinite(value))


def _sources(problem: Problem, name: str) -> frozenset[str]:
    formulas = definition_of(problem).formulas
    assert formulas
    found, waiting = set(), [name]
    while waiting:
        if (next_name := waiting.pop()) not in found:
            found.add(next_name)
            formula = formulas.named.get(next_name)
            waiting += [term.text for term in formula.names] if formula else []
    return frozenset(found)
