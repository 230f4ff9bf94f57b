"""Writing one value into a template, in a format that neither overflows nor rounds too much."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from .errors import EvaluationFailed, SimulatorError
from .interface import Domain, Value

_WIDEST_REAL = 20  # CalculiX, among others, reads no more of a number, and says nothing
_WIDEST_FIELD = 1000
_SLACK = 1 + 1e-9  # for the rounding of the check itself
_FORMAT = re.compile(
    r"(?:.?[<>=^])?[-+ ]?z?#?(?P<width>[0-9]{0,4})"
    r"(?:\.(?P<digits>[0-9]{1,2}))?(?P<kind>[deEfFgGs%]?)"
)


def spell(value: Value) -> str:
    """A value as text: integers without a point, reals with every digit."""
    return str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Placeholder:
    name: str
    spec: str
    """Python's format specification, or empty."""
    domain: Domain
    line: int

    def __str__(self) -> str:
        return "{{" + self.name + f":{self.spec}" * bool(self.spec) + "}}"

    def fill(self, value: Value) -> str:
        try:
            return self._written(value)
        except ValueError as error:
            raise EvaluationFailed(f"{self} {error}") from None

    def check(self) -> None:
        """Refuse a format that is sure to fail for some value."""
        if not self.spec:
            return
        parts = _FORMAT.fullmatch(self.spec)
        if parts is None or int(parts["width"] or 0) > _WIDEST_FIELD:
            raise SimulatorError(f"{self} has no valid format; write one such as 10.4f, .6e or 5d")
        try:
            for value in (*self.domain.examples, *self._hardest_to_round(parts)):
                self._written(value)
        except ValueError as error:
            raise SimulatorError(f"{self} {error}") from None

    def _hardest_to_round(self, parts: re.Match[str]) -> list[float]:
        """Values that lie halfway between two that the format can write."""
        if not self.domain.continuous or not (parts["digits"] or parts["kind"]):
            return []
        values = [float(value) for value in self.domain.examples]
        low, high, halves = min(values), max(values), []
        for value in filter(None, values):
            decade = 10.0 ** math.floor(math.log10(abs(value)))
            unit = {"f": 1, "%": 0.01, "e": decade}.get(parts["kind"].lower(), 10 * decade)
            if (step := unit / 10 ** int(parts["digits"] or 6)) > math.ulp(value):
                for near in (value, math.copysign(decade, value)):
                    halves += [(round(near / step) + side) * step for side in (-0.5, 0.5)]
        return [half for half in halves if low <= half <= high]

    def _written(self, value: Value) -> str:
        if isinstance(value, float) and not math.isfinite(value):
            raise ValueError(f"has no finite value, but {value}")
        parts = _FORMAT.fullmatch(self.spec)
        assert parts
        width, kind = int(parts["width"] or 0), parts["kind"]
        if isinstance(value, str) or (isinstance(value, bool) and kind in ("", "s")):
            text = self._as_text(spell(value))
        else:
            text = self._as_number(value, parts)
        if width and len(text.encode()) > width:
            raise ValueError(f"writes {value!r} as {text!r}, which overflows its width of {width}")
        return text

    def _as_text(self, text: str) -> str:
        try:
            written = format(text, self.spec)
        except ValueError:
            raise ValueError(f"has a format for numbers, but the value {text!r}") from None
        if text not in written:
            raise ValueError(f"cuts {text!r} short")
        return written

    def _as_number(self, value: float, parts: re.Match[str]) -> str:
        kind, digits = parts["kind"], parts["digits"]
        if kind == "d" and value != int(value):
            raise ValueError(f"is for whole numbers, but the value may be {value!r}; use f or e")
        value = int(value) if kind == "d" else float(value) if digits else value
        if isinstance(value, float) and not kind and not digits:
            digits, kind = self._most_digits(value, int(parts["width"] or 0) or _WIDEST_REAL)
        ending = f".{digits}" * bool(digits) + kind
        start = self.spec[: parts.end("width")]
        try:
            text, bare = format(value, start + ending), format(value, ending)
        except ValueError:
            raise ValueError(f"has a format that does not suit the number {value!r}") from None
        read_back = float(Decimal(bare.rstrip("%")) / (100 if kind == "%" else 1))
        allowed = self.domain.tolerance * (abs(value) if self.domain.relative else 1)
        if self.spec and abs(read_back - value) > allowed * _SLACK + math.ulp(value):
            raise ValueError(
                f"writes {value:.12g} as {bare}, which is off by more than a thousandth of "
                f"{'the value' if self.domain.relative else 'its range'}; give it more digits"
            )
        return text

    def _most_digits(self, value: float, width: int) -> tuple[str, str]:
        """The precision and type that say the most in this width. Both are empty if all fits."""
        if len(format(value, self.spec)) <= width:
            return "", ""
        forms = [(str(digits), kind) for digits in range(17, -1, -1) for kind in "ge"]
        fitting = [f for f in forms if len(format(value, f"{self.spec}.{f[0]}{f[1]}")) <= width]
        return min(
            fitting,
            key=lambda form: abs(float(format(value, f".{form[0]}{form[1]}")) - value),
            default=("", ""),
        )
