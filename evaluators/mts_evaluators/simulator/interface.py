"""What a study gives its simulator, and what it needs back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from .errors import EvaluationFailed

Value: TypeAlias = float | int | str | bool
_Output = TypeVar("_Output")


@dataclass(frozen=True)
class Domain:
    """What is known of a parameter's values before any trial runs."""

    examples: tuple[Value, ...] = ()
    """Values that it can take, among them the extremes."""
    tolerance: float = 0.0
    """How far a format may round a value."""
    relative: bool = False
    """Whether the tolerance is a share of the value."""
    continuous: bool = False
    """Whether it also takes every value between the examples."""
    sources: frozenset[str] = frozenset()
    """The variables that a formula is made of."""
    is_formula_constant: bool = False
    """Whether it is a fixed variable that a formula uses, and so has a use without a template."""


@dataclass(frozen=True)
class Interface:
    variables: Mapping[str, Domain]
    objectives: tuple[str, ...]
    constraints: tuple[str, ...]
    """Both are those that the simulator gives. A name may be in both."""
    formulas: Mapping[str, Domain] = field(default_factory=dict)
    """Those that are known before the run."""
    operands: tuple[str, ...] = ()
    """Further outputs, which formulas use."""

    @property
    def params(self) -> dict[str, Domain]:
        return {**self.variables, **self.formulas}

    @property
    def in_order(self) -> tuple[str, ...]:
        """The outputs as a program lists them when it gives no names."""
        return self.objectives + self.constraints + self.operands

    @property
    def measured(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.in_order))

    def plain(self, params: Mapping[str, Any]) -> dict[str, Value]:
        """A trial's params in the declared order, with numpy's scalars as Python's."""
        values = {name: params[name] for name in self.params}
        return {name: v.item() if hasattr(v, "item") else v for name, v in values.items()}


def listed_for(outputs: Sequence[_Output], count: int) -> Sequence[_Output]:
    """An output that is both an objective and a constraint may be given once or twice."""
    distinct = list(dict.fromkeys(outputs))
    return distinct if count == len(distinct) else outputs


def places_by_name(names: Sequence[str], values: Sequence[float]) -> dict[str, int]:
    """The index of each name's value. One that is given twice must be the same both times."""
    places: dict[str, int] = {}
    for index, name in enumerate(names):
        if (first := values[places.setdefault(name, index)]) != values[index]:
            raise EvaluationFailed(f"{name!r} is given as both {first!r} and {values[index]!r}")
    return places
