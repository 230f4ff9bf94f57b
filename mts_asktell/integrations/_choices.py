"""Other libraries' choices, which may be any object, as choices that a log can hold."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..problem.variables import Value, plain


def label(option: object) -> Value:
    """Text, numbers and booleans stand for themselves, and anything else goes by its name."""
    option = plain(option)
    return option if isinstance(option, Value) else getattr(option, "__qualname__", repr(option))


class Choices:
    def __init__(self, options: Iterable[object]) -> None:
        listed = list(options)
        self.declaration = {"choices": [label(option) for option in listed]}
        self._options = {repr(label(option)): option for option in listed}  # True is not 1

    def option(self, chosen: Value) -> Any:
        return self._options[repr(chosen)]
