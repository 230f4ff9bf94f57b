"""Splitting a rule into limits on smooth quantities, which say how far away it is and which way.

`a <= b <= c` is only true or false, but `a - b` and `b - c` have slopes. The limits guide the
way; whether a rule holds is always decided by its own formula.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..formula.graph import Graph
from ..formula.operations import COMPARISONS, FIRST_TEXT_CODE

# Logic that nests deeper gives no slope, and so cannot overflow Python's stack.
DEEPEST_LOGIC = 100

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


class Limit(NamedTuple):
    step: int
    low: float
    high: float
    strict: bool = False


class Splitter:
    """Adds the steps that the limits need to the graph."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._margins: dict[tuple[int, bool], int | None] = {}

    def split(self, rule: Limit, truth: bool) -> list[Limit]:
        """`truth` says that the rule's formula is true or false."""
        may_fail, may_hold = (rule.low <= value <= rule.high for value in (0, 1))
        parts = self._demands(rule.step, may_hold) if truth and may_fail != may_hold else [rule]
        return [limit for part in parts for limit in self._unfold(part)]

    def _demands(self, step: int, wanted: bool) -> Iterator[Limit]:
        """A limit for each of the things that must all be so."""
        todo, seen = [(step, wanted)], set()
        while todo:
            step, wanted = demand = todo.pop()
            if demand in seen:
                continue
            seen.add(demand)
            operation, operands, _ = self._graph.steps[step]
            if operation == "not":
                todo.append((operands[0], not wanted))
            elif operation == ("and" if wanted else "or"):
                todo += [(operand, wanted) for operand in reversed(operands)]
            elif relation := self._relation(step, wanted):
                yield self._compared(relation, *operands)
            elif (margin := self._margin(step, wanted, 0)) is not None:
                yield Limit(margin, -math.inf, 0.0)
            else:
                yield Limit(self._is(step, wanted), 0.5, math.inf)

    def _relation(self, step: int, wanted: bool) -> str | None:
        """What must hold between the operands, if they are numbers whose difference shows it."""
        operation, operands, _ = self._graph.steps[step]
        if operation not in COMPARISONS or any(map(self._is_text, operands)):
            return None
        relation = operation if wanted else _OPPOSITE[operation]
        return None if relation == "!=" else relation

    def _is_text(self, step: int) -> bool:
        sources = (self._graph.steps[step], *map(self._graph.steps.__getitem__, self._ends(step)))
        return any(max(source.data, default=0) >= FIRST_TEXT_CODE for source in sources)

    def _ends(self, step: int) -> tuple[int, ...]:
        operation, operands, _ = self._graph.steps[step]
        return operands[::2] if operation == "if" else ()

    def _compared(self, relation: str, a: int, b: int) -> Limit:
        if self._graph.value_of(a) is not None:
            a, b, relation = b, a, relation.translate(str.maketrans("<>", "><"))
        if (bound := self._graph.value_of(b)) is None:
            a, bound = self._graph.apply("-", a, b), 0.0
        low = -math.inf if "<" in relation else bound
        return Limit(a, low, math.inf if ">" in relation else bound, "=" not in relation)

    def _margin(self, step: int, wanted: bool, depth: int) -> int | None:
        """A step that is below zero where this one is as wanted; None if none has a slope."""
        if (step, wanted) not in self._margins and depth < DEEPEST_LOGIC:
            self._margins[step, wanted] = self._new_margin(step, wanted, depth + 1)
        return self._margins.get((step, wanted))

    def _new_margin(self, step: int, wanted: bool, depth: int) -> int | None:
        apply, constant = self._graph.apply, self._graph.constant
        operation, operands, _ = self._graph.steps[step]
        if relation := self._relation(step, wanted):
            difference = apply("-", *(operands[::-1] if ">" in relation else operands))
            return apply("abs", difference) if relation == "==" else difference
        if operation == "not":
            return self._margin(operands[0], not wanted, depth)
        if operation == "if":
            then, otherwise = (self._margin_or_jump(end, wanted, depth) for end in operands[::2])
            return apply("if", then, operands[1], otherwise)
        if operation not in ("and", "or"):
            return None
        if operation == ("and" if wanted else "or"):
            return apply("max", *(self._margin_or_jump(each, wanted, depth) for each in operands))
        first, second = (self._margin(operand, wanted, depth) for operand in operands)
        if first is not None and second is not None:
            return apply("min", first, second)
        sloped, flat = (second, operands[0]) if first is None else (first, operands[1])
        return None if sloped is None else apply("if", constant(-1), self._is(flat, wanted), sloped)

    def _margin_or_jump(self, step: int, wanted: bool, depth: int) -> int:
        if (margin := self._margin(step, wanted, depth)) is not None:
            return margin
        return self._graph.apply("-", self._graph.constant(0.5), self._is(step, wanted))

    def _is(self, step: int, wanted: bool) -> int:
        return self._graph.apply("holds", step if wanted else self._graph.apply("not", step))

    def _unfold(self, limit: Limit) -> Iterator[Limit]:
        """`max(a, b) <= c` limits both, and so do `min(a, b) >= c` and, on two sides, `abs`."""
        todo, seen = [limit], set()
        while todo:
            if (limit := todo.pop()) in seen:
                continue
            seen.add(limit)
            operation, operands, _ = self._graph.steps[limit.step]
            if operation == "abs" and limit.low <= 0 <= limit.high < math.inf:
                todo.append(limit._replace(step=operands[0], low=-limit.high))
            elif (operation, limit.low) == ("max", -math.inf) or (
                (operation, limit.high) == ("min", math.inf)
            ):
                todo += [limit._replace(step=operand) for operand in reversed(operands)]
            else:
                yield limit


def merged(limits: list[Limit]) -> list[Limit]:
    """One limit for each quantity, with strict bounds moved inside by one float."""
    by_step: dict[int, Limit] = {}
    for step, low, high, strict in limits:
        if strict:
            low, high = (
                math.nextafter(bound, inward) if math.isfinite(bound) else bound
                for bound, inward in ((low, math.inf), (high, -math.inf))
            )
        other = by_step.get(step, Limit(step, low, high))
        by_step[step] = Limit(
            step, max(low, other.low), min(high, other.high), strict | other.strict
        )
    return list(by_step.values())
