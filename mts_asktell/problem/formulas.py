"""A problem's formulas and `when` conditions, checked together and put in order."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter

from ..errors import ProblemError, suggestion
from .formula.binding import CONSTANTS, Expression, Kind, as_float, bind, of_values
from .formula.graph import Graph
from .formula.parser import Formula, Term
from .formula.program import Program
from .spelling import misspelt
from .variables import Choice, Stepped, Variable


class Formulas:
    """The graph's inputs are a point's `x`, followed by the `outputs`."""

    def __init__(
        self,
        variables: Sequence[Variable],
        conditions: Mapping[str, Formula],
        formulas: Mapping[str, Formula],
        declared: Collection[str],
    ) -> None:
        """`declared` names the objectives and constraints."""
        self.conditions = conditions
        self.named = formulas
        self.graph = Graph()
        self.expressions: dict[str, Expression] = {}
        """For each variable, formula, and output that a formula uses."""
        self.active: dict[int, int] = {}
        """By the position of a conditional variable, the step that says whether it matters."""
        self.outputs: dict[str, str] = {}
        """The outputs that formulas use, each with the first that does."""
        self._variables = variables
        self._positions = {variable.name: i for i, variable in enumerate(variables)}
        self._texts = {**conditions, **formulas}
        self._defined = dict.fromkeys([*self._positions, *formulas])
        self._users: dict[str, set[str]] = {}
        for name, formula in self._texts.items():
            for term in formula.names:
                self._users.setdefault(term.text, set()).add(name)
        self._needs_run: set[str] = set()
        for name in formulas:
            if name in self._positions:
                raise ProblemError(f"formula {name!r} has the name of a variable")
        for name in self._texts:
            with self._blaming(name):
                self._find_outputs(name, declared)
        for name in self._in_order():
            with self._blaming(name):
                self._define(name)
        self.known = tuple(name for name in formulas if name not in self._needs_run)
        """The formulas of variables alone."""
        self._check_declared(formulas, declared)

    def program(self, names: Sequence[str]) -> Program:
        return Program(self.graph, [self.expressions[name].step for name in names])

    @contextmanager
    def _blaming(self, name: str) -> Iterator[None]:
        try:
            yield
        except ProblemError as error:
            owner = f"variable {name!r}: when" if name in self._positions else f"formula {name!r}"
            raise ProblemError(f"{owner}: {error}") from None

    def _find_outputs(self, name: str, declared: Collection[str]) -> None:
        formula = self._texts[name]
        for term in formula.names:
            constant = term.kind == "name" and term.text in CONSTANTS and term.text not in declared
            if constant or term.text in self._defined or term.text in self.outputs:
                continue
            if name in self.conditions:
                hint = suggestion(term.text, self._defined)
                formula.refuse(term.at, f"{term.text!r} is no variable or formula; {hint}")
            if term.kind == "name" and term.text not in declared:
                self._check_spelling(formula, term)
            step = self.graph.input(len(self._variables) + len(self.outputs))
            self.expressions[term.text] = Expression(step, Kind.REAL)
            self.outputs[term.text] = name
            self._needs_run.add(term.text)

    def _check_spelling(self, formula: Formula, term: Term) -> None:
        """A slip would turn a rule into a limit on an output that never comes.

        A formula that uses the name is not what was meant, as in `mass = "Mass / 1000"`.
        """
        users = self._users[term.text]
        if meant := misspelt(term.text, (name for name in self._defined if name not in users)):
            formula.refuse(
                term.at,
                f"{term.text!r} is no variable or formula; did you mean {meant!r}? "
                f"If it is an output, write `{term.text}` in backticks",
            )

    def _in_order(self) -> list[str]:
        uses: dict[str, list[str]] = {name: [] for name in self._defined}
        for name, formula in self._texts.items():
            uses[name] = [term.text for term in formula.names if term.text in self._defined]
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
        with self._blaming(cycle[0]):
            raise ProblemError(f"it depends on itself: {' -> '.join(cycle)}")

    def _define(self, name: str) -> None:
        if name in self._positions:
            self.expressions[name] = self._variable(self._positions[name])
            return
        formula = self._texts[name]
        self.expressions[name] = bind(formula, self.graph, self.expressions)
        if any(term.text in self._needs_run for term in formula.names):
            self._needs_run.add(name)
            if self.expressions[name].texts:
                raise ProblemError("a formula with outputs must give a number, not text")

    def _variable(self, position: int) -> Expression:
        graph, variable = self.graph, self._variables[position]
        when = self.conditions.get(variable.name)
        active = self._condition(when) if when else None
        if isinstance(variable, Choice) and variable.size == 1:
            return of_values(graph.constant(as_float(graph, variable.choices[0])), variable.choices)
        step = graph.input(position)
        if active is not None:
            self.active[position] = active
            step = graph.apply("if", step, active, graph.constant(variable.decode(0.0)))
        if not isinstance(variable, Choice):
            whole = isinstance(variable, Stepped) and variable.integer
            return Expression(step, Kind.WHOLE if whole else Kind.REAL)
        if variable.numeric:
            return of_values(step, variable.choices)
        values = graph.lookup(step, (as_float(graph, choice) for choice in variable.choices))
        expression = of_values(values, variable.choices)
        ranked = variable.ordered and expression.kind == Kind.TEXT
        return expression._replace(rank=step) if ranked else expression

    def _condition(self, formula: Formula) -> int:
        for term in formula.names:
            if term.text in self._needs_run:
                formula.refuse(term.at, f"{term.text!r} is not known before the run")
        expression = bind(formula, self.graph, self.expressions)
        if expression.kind not in Kind.COUNTABLE:
            raise ProblemError(f'it must be true or false, such as "a > 0", not {formula.text!r}')
        return self.graph.apply("holds", expression.step)

    def _check_declared(self, formulas: Collection[str], declared: Collection[str]) -> None:
        used = self._users
        unused = [name for name in formulas if name not in used and name not in declared]
        for name in declared:
            if name in formulas and self.expressions[name].texts:
                raise ProblemError(
                    f"formula {name!r} can give text, so it cannot be an objective or a constraint"
                )
            if name not in self._defined and name not in used and (meant := misspelt(name, unused)):
                raise ProblemError(
                    f"{name!r} is no formula; did you mean {meant!r}? "
                    "If it is an output, give that formula a name less like it"
                )
