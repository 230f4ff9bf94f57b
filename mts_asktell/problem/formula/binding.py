"""Writing a formula's terms as steps of a graph, and checking that their kinds fit together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from enum import Flag, auto
from functools import partial, reduce
from itertools import pairwise
from operator import or_
from typing import NamedTuple

from ...errors import suggestion
from ..variables import Value
from .graph import Graph
from .operations import ALIASES
from .parser import Formula, Term

CONSTANTS: dict[str, Value] = {
    **dict.fromkeys(["pi", "π"], math.pi),
    **dict.fromkeys(["true", "True"], True),
    **dict.fromkeys(["false", "False"], False),
}
_ALWAYS_WHOLE = {"floor", "ceil", "round", "sign"}
_STAYS_WHOLE = {"+", "-", "*", "negative", "abs", "min", "max", "mod"}


class Kind(Flag):
    """What an expression can be. A choice, or an `if`, may be of several kinds."""

    TRUTH = auto()
    WHOLE = auto()
    REAL = auto()
    TEXT = auto()
    COUNTABLE = TRUTH | WHOLE


_KINDS = {bool: Kind.TRUTH, int: Kind.WHOLE, float: Kind.REAL, str: Kind.TEXT}


class Expression(NamedTuple):
    step: int
    kind: Kind
    texts: tuple[str, ...] = ()
    """The texts that it can be."""
    rank: int | None = None
    """For an ordered choice of texts, the step that gives its place among them."""


def of_values(step: int, values: Iterable[Value]) -> Expression:
    """An expression that takes one of these values."""
    listed = list(values)
    kind = reduce(or_, (_KINDS[type(value)] for value in listed))
    return Expression(step, kind, tuple(value for value in listed if isinstance(value, str)))


def as_float(graph: Graph, value: Value) -> float:
    return graph.code_of(value) if isinstance(value, str) else float(value)


def as_value(graph: Graph, kind: Kind, number: float) -> Value:
    """A computed number as the type that its kind has in Python."""
    if Kind.TEXT in kind and number in graph.texts:
        return graph.texts[number]
    if Kind.REAL in kind or not abs(number) < 2**53:
        return number
    return int(number) if Kind.WHOLE in kind else bool(number)


def bind(formula: Formula, graph: Graph, names: Mapping[str, Expression]) -> Expression:
    """`names` has each name in the formula, but for the constants that it does not hide."""
    return _Binder(formula, graph).expression(names)


class _Binder:
    def __init__(self, formula: Formula, graph: Graph) -> None:
        self._formula = formula
        self._graph = graph

    def expression(self, names: Mapping[str, Expression]) -> Expression:
        stack: list[Expression] = []
        for term in self._formula.terms:
            if term.arity:
                combine = self._chain if term.kind == "chain" else self._operation
                stack[-term.arity :] = [combine(term, stack[-term.arity :])]
            elif term.kind == "number":
                stack.append(self._constant(float(term.text), whole=term.text.isdigit()))
            elif term.kind == "text":
                stack.append(self._constant(term.text))
            else:
                stack.append(names.get(term.text) or self._constant(CONSTANTS[term.text]))
        return stack.pop()

    def _constant(self, value: Value, whole: bool = False) -> Expression:
        step = self._graph.constant(as_float(self._graph, value))
        return Expression(step, Kind.WHOLE) if whole else of_values(step, [value])

    def _number(self, term: Term, operand: Expression) -> int:
        if operand.kind == Kind.TEXT:
            self._formula.refuse(term.at, "this needs a number, and is given text")
        return self._graph.apply("number", operand.step) if operand.texts else operand.step

    def _operation(self, term: Term, operands: list[Expression]) -> Expression:
        name = ALIASES.get(term.text, term.text)
        if name == "if":
            then, condition, otherwise = operands
            step = self._graph.apply("if", then.step, self._number(term, condition), otherwise.step)
            texts = tuple(dict.fromkeys(then.texts + otherwise.texts))
            return Expression(step, then.kind | otherwise.kind, texts)
        steps = [self._number(term, operand) for operand in operands]
        return Expression(self._step(name, steps), self._kind(name, operands))

    def _step(self, name: str, steps: list[int]) -> int:
        apply = self._graph.apply
        if len(steps) == 1:
            return steps[0] if name == "positive" else apply(name, steps[0])
        if name == "log":
            return apply("/", apply("log", steps[0]), apply("log", steps[1]))
        if name == "round":
            shift = apply("^", self._graph.constant(10.0), steps[1])
            return apply("/", apply("round", apply("*", steps[0], shift)), shift)
        return reduce(partial(apply, name), steps)

    def _kind(self, name: str, operands: list[Expression]) -> Kind:
        if name in ("and", "or", "not"):
            return Kind.TRUTH
        if name in _ALWAYS_WHOLE and len(operands) == 1:
            return Kind.WHOLE
        exponent = self._graph.value_of(operands[-1].step) if name == "^" else None
        stays = name in _STAYS_WHOLE or name == "positive" or (exponent or -1) > 0
        whole = stays and not any(Kind.REAL in operand.kind for operand in operands)
        return Kind.WHOLE if whole else Kind.REAL

    def _chain(self, term: Term, operands: list[Expression]) -> Expression:
        links = zip(term.text.split(), pairwise(operands), strict=True)
        steps = [self._compare(term, relation, *pair) for relation, pair in links]
        return Expression(reduce(partial(self._graph.apply, "and"), steps), Kind.TRUTH)

    def _compare(self, term: Term, relation: str, a: Expression, b: Expression) -> int:
        self._check_comparable(term, a, b)
        self._check_comparable(term, b, a)
        if relation in ("==", "!="):
            return self._graph.apply(relation, a.step, b.step)
        if Kind.TEXT in (a.kind, b.kind):
            return self._graph.apply(relation, self._rank(term, a, b), self._rank(term, b, a))
        return self._graph.apply(relation, self._number(term, a), self._number(term, b))

    def _check_comparable(self, term: Term, a: Expression, b: Expression) -> None:
        """Refuse a comparison whose answer is always the same, since it hides a mistake."""
        if a.kind != Kind.TEXT:
            return
        if not b.texts:
            self._formula.refuse(term.at, "text is compared with a number")
        quoted, other_quoted = (self._graph.value_of(each.step) is not None for each in (a, b))
        if quoted and not other_quoted and len(b.texts) > 1 and a.texts[0] not in b.texts:
            hint = suggestion(a.texts[0], b.texts)
            self._formula.refuse(term.at, f"{a.texts[0]!r} is not one of the choices; {hint}")

    def _rank(self, term: Term, a: Expression, b: Expression) -> int:
        if a.rank is not None and (b.rank is None or a.texts == b.texts):
            return a.rank
        if a.rank is None and b.rank is not None and len(a.texts) == 1 and a.texts[0] in b.texts:
            return self._graph.constant(float(b.texts.index(a.texts[0])))
        return self._formula.refuse(
            term.at, "text has an order only among the choices of one list with ordered = true"
        )
