"""A choice as a cell, and back."""

import math
from collections.abc import Callable

from mts_evaluators.numbers import plain_number

from ...problem.variables import Choice, Value, is_number
from .text import as_text, by_folded, fold

# A spreadsheet saves ten digits or more of an ordinary number.
SAVED_PRECISION = 1e-9


class ChoiceCells:
    """In a text file cells have no types, so the text "1" is marked where 1 is a choice too."""

    def __init__(self, variable: Choice, *, typed: bool) -> None:
        self._choices = variable.choices
        untyped = {_spelling(choice) for choice in self._choices if not isinstance(choice, str)}
        self.texts = [
            _spelling(choice)
            if not isinstance(choice, str)
            else (f"'{choice}" if choice in untyped else as_text(choice))
            for choice in self._choices
        ]
        """Each choice as a text file has it."""
        written = dict(zip(self.texts, self._choices, strict=True))
        bare: dict[str, Value] = {each: each for each in self._choices if isinstance(each, str)}
        self._exact = written | bare if typed else bare | written
        self._loose = by_folded(self._exact)

    def read(self, cell: object, number: Callable[[], float | None]) -> Value | None:
        """The choice that the cell means, if one and only one."""
        if isinstance(cell, bool):
            if any(choice is cell for choice in self._choices):
                return cell
            cell = _spelling(cell)  # a spreadsheet has made a truth value of the text
        if cell is None or isinstance(cell, str):
            text = cell or ""
            for form in (text, text.strip(), self._loose.get(fold(text))):
                if form in self._exact and not self._has_two_readings(form):
                    return self._exact[form]
        if isinstance(cell, int) and any(type(c) is int and c == cell for c in self._choices):
            return cell
        value = number()
        return None if value is None else self._of_number(value)

    def _has_two_readings(self, text: str) -> bool:
        """1.000 may be the choice 1000 in a German file; the number reader knows."""
        choice = self._exact[text]
        return isinstance(choice, float) and 1000 * choice in self._choices

    def _of_number(self, value: float) -> Value | None:
        numbers: list[Value] = [each for each in self._choices if is_number(each)]
        near: list[Value] = (
            [each for each in numbers if each == value]
            or [n for n in numbers if math.isclose(float(n), value, rel_tol=SAVED_PRECISION)]
            # Spreadsheets make 7 of the text 007, and programs write true as 1.
            or [each for each in self._choices if _as_number(each) == value]
        )
        return near[0] if len(near) == 1 else None


def _spelling(choice: Value) -> str:
    return str(choice).lower() if isinstance(choice, bool) else str(choice)


def _as_number(choice: Value) -> float | None:
    return plain_number(choice) if isinstance(choice, str) else float(choice)
