"""What a study gives its simulator, and what it needs back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Value: TypeAlias = float | int | str | bool


@dataclass(frozen=True)
class Domain:
    """What is known of a parameter's values before any trial runs."""

    examples: tuple[Value, ...] = ()
    """Values that it can take, among them the extremes."""
    tolerance: float = 0.0
    """How far a format may round a value."""
    relative: bool = False
    """Whether the tolerance is a share of the value."""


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
