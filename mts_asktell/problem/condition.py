"""A yes-or-no formula about a result, such as the one that ends a run."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..errors import ProblemError, suggestion
from .formula.binding import CONSTANTS, Expression, Kind, as_float, bind, of_values
from .formula.graph import Graph
from .formula.parser import parse
from .formula.program import Program
from .problem import Problem, definition_of
from .spelling import misspelt
from .variables import Choice, Value


class Condition:
    """It may name variables, formulas and outputs. An output hides a variable of its name."""

    def __init__(self, problem: Problem, text: str) -> None:
        definition = definition_of(problem)
        formula = parse(text)
        outputs = [*definition.measured, *definition.formula_texts]
        self._valid = dict.fromkeys([*outputs, *problem.variable_names])
        self.text = formula.text
        self.names = tuple(
            dict.fromkeys(
                term.text
                for term in formula.names
                if term.text in self._valid or term.text not in CONSTANTS or term.kind != "name"
            )
        )
        self.undeclared = tuple(name for name in self.names if name not in self._valid)
        """The names that only an extra output can supply."""
        for term in formula.names:
            unsure = term.kind == "name" and term.text in self.undeclared
            if unsure and misspelt(term.text, self._valid):
                formula.refuse(
                    term.at,
                    f"{self.unknown(term.text)} If it is an extra output, write it in `backticks`",
                )
        self._graph = Graph()
        names = {name: self._input(problem, name) for name in self.names}
        expression = bind(formula, self._graph, names)
        if expression.kind != Kind.TRUTH:
            raise ProblemError(f'it must be true or false, such as "mass < 3", not {text!r}')
        self._program = Program(self._graph, [expression.step])

    def holds(self, values: Mapping[str, Value]) -> bool:
        """False too where the answer needs a value that is absent or NaN."""
        row = [as_float(self._graph, values.get(name, math.nan)) for name in self.names]
        return bool(self._program(np.array([row]))[0, 0] == 1)

    def unknown(self, name: str) -> str:
        """What to say of a name that no result has."""
        return f"{name!r} is no variable, formula or output; {suggestion(name, self._valid)}"

    def _input(self, problem: Problem, name: str) -> Expression:
        definition, graph = definition_of(problem), self._graph
        step = graph.input(self.names.index(name))
        if definition.formulas and name in definition.formula_texts:
            return definition.formulas.expressions[name]._replace(step=step, rank=None)
        variable = next((each for each in definition.variables if each.name == name), None)
        if not isinstance(variable, Choice) or name in definition.measured:
            return Expression(step, Kind.REAL)
        expression = of_values(step, variable.choices)
        if not variable.ordered or expression.kind != Kind.TEXT:
            return expression
        rank = graph.constant(0.0)
        for place, choice in enumerate(expression.texts):
            chosen = graph.apply("==", step, graph.constant(graph.code_of(choice)))
            rank = graph.apply("if", graph.constant(float(place)), chosen, rank)
        return expression._replace(rank=rank)
