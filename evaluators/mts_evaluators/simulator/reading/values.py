"""Reading one number as a simulator prints it, and refusing what could be read two ways."""

import json
import math
import re
from dataclasses import dataclass
from decimal import Decimal

from ...numbers import MANTISSA, plain_number
from ..errors import EvaluationFailed, quoted

# Anything printed where a number should be. A bad one has to count, or the rest would shift.
VALUE_LIKE = re.compile(r"[-+]?(?:[.,]?\d|\*{2}|(?i:nan[qs]?|inf|infinity|na|none|null)\b)")
# With a decimal comma or thousands separators.
LOCAL_NUMBER = re.compile(
    r"[-+]?(?:\d*,\d+(?:[eEdD][-+]?\d+)?|\d{1,3}(?:,\d{3})+\.?\d*|\d{1,3}(?:\.\d{3})+,\d+)"
)

_FORTRAN_NUMBER = re.compile(
    # Fortran drops the E to make room for a three-digit exponent: 0.5771964-104.
    r"(?P<fortran>[-+]?[0-9]?\.[0-9]{2,})(?P<bare_exponent>[-+][1-9][0-9]{2})"
    rf"|(?P<mantissa>{MANTISSA})(?:[eEdDqQ](?P<exponent>[-+]?[0-9]+))?",
    re.ASCII,
)

_UNIT = (
    r"(?:(?i:hz|ohms?|volts?|amps?|watts?|sec|seconds?|met(?:er|re)s?|grams?|pa|bar|psi|rad|deg"
    r"|mol|ev|wh|ah|va|var|nm|bps|bits?|bytes?|flops?|cal|usd|eur|db[a-z]?|rpm)"
    r"|[AaBbCFfgHJKLlmNSsTtVvWw%\u03a9\u2126]|°[CF]?)"
)
_WORD_ENDS = r"(?![^\W\d²³])"
PLAIN_UNIT = re.compile(rf"(?:kg|{_UNIT}){_WORD_ENDS}\S*")

# A program that prints 2.2 kHz may print 950 Hz the next time, or may mean 2.2 in the user's
# unit. Nothing in the text tells which. The kilogram is the one base unit with a prefix.
_PREFIX = (
    r"(?:[afpnu\u00b5\u03bcmckKMGTP]|[KMGT]i|(?i:pico|nano|micro|milli|centi|kilo|mega?|giga))"
)
_SCALE = re.compile(
    rf"(?!(?i:kg|pa|at|as){_WORD_ENDS})"
    rf"(?:{_PREFIX}{_UNIT}|(?![mKT]{_WORD_ENDS}){_PREFIX}"
    rf"|(?i:[gt]hz|ksi|kips?|mils?|bn|mio|hundred|thousand|[mb]illions?|trillion)){_WORD_ENDS}"
)
# Written without a space, these are SPICE's multipliers rather than units.
_SPICE_SUFFIX = re.compile(rf"[afgkmt]{_WORD_ENDS}", re.IGNORECASE)

_FIELD_ENDS = re.compile(r"\s|$|[;)\]}|]|,(?!\S)|,[^\W\d][^\s=:,;]*\s*[=:]|\.(?!\S)")
_NEXT_LABEL = re.compile(r"[^\W\d][^\s=:,;]*\s*(?:=|:\s*[-+.]?\d)")
_REMARK = re.compile(r"\s+[(\[](?![x*\u00d7]\s*\d|1[eE0^]+[-+]?\d*[)\]\s])")  # but not (x1000)
_MORE_ARITHMETIC = re.compile(
    r"[-+]?\s*[.,]?\s*\d|[*/^\u00d7·]\s*[\d(]|x\s*\d|[eEdD]\s*[-+]?\s*\d|[ijeE](?!\w)"
)
_UNIT_THEN_NUMBER = re.compile(r"(?!(?i:at|after|in|for|of|on|with)\s)[^\W\d]+\s+\d")


_SPICE_SCALES = {
    **{"t": "1e12", "g": "1e9", "meg": "1e6", "k": "1e3", "mil": "25.4e-6", "m": "1e-3"},
    **{"u": "1e-6", "\u00b5": "1e-6", "\u03bc": "1e-6", "n": "1e-9", "p": "1e-12", "f": "1e-15"},
}
_SPICE_NUMBER = re.compile(
    # SPICE itself would read MHz as millihertz, which is seldom what is meant.
    rf"\s*+(?P<number>(?>{MANTISSA}(?:[eE][-+]?\d{{1,3}})?))(?!M(?i:hz|ohm|\u03a9))"
    rf"(?P<scale>(?i:{'|'.join(_SPICE_SCALES)}))[^\W\d]*+(?!\d)"
)


@dataclass(frozen=True)
class Notation:
    """How one output's numbers are written."""

    name: str
    unit: str | None = None
    spice: bool = False

    def value(self, text: str) -> float:
        """The number that starts a cell, or the rest of a line after `name =`."""
        if not self.unit and (plain := plain_number(text)) is not None and math.isfinite(plain):
            return plain
        return read_value(self.name, self._unscaled(text), self.unit)

    def data(self, value: object) -> float:
        return read_data(self.name, self._unscaled(value) if isinstance(value, str) else value)

    def _unscaled(self, text: str) -> str:
        if not (self.spice and (match := _SPICE_NUMBER.match(text))):
            return text
        scaled = Decimal(match["number"]) * Decimal(_SPICE_SCALES[match["scale"].lower()])
        return f"{scaled:e}{text[match.end() :]}"


def is_number(token: str) -> bool:
    return _FORTRAN_NUMBER.fullmatch(token) is not None


def read_number(name: str, token: str) -> float:
    """The finite number that is the whole of `token`."""
    match = _FORTRAN_NUMBER.fullmatch(token)
    if match is None:
        raise _unreadable(name, token, _what_is_wrong(token))
    return _finite(name, match)


def read_value(name: str, text: str, unit: str | None) -> float:
    """The number that starts `text`, which is the rest of a line after `name =`."""
    text = text.strip()
    if not text:
        raise EvaluationFailed(f"{name!r} is printed without a value")
    match = _FORTRAN_NUMBER.match(text)
    if match is None:
        raise _unreadable(name, text, "is not a finite number")
    rest = text[match.end() :]
    if unit is not None:
        declared = re.match(rf"\s*[(\[]?{re.escape(unit)}(?![\w/^*])", rest)
        if declared is None:
            raise _unreadable(name, text, f"is not a number in its declared unit, {unit!r}")
        rest = " " + rest[declared.end() :]
    if doubt := _doubt_about(name, rest, text):
        raise _unreadable(name, text, doubt)
    return _finite(name, match)


def _doubt_about(name: str, rest: str, text: str) -> str | None:
    """Why the text after a number may change its meaning, if it may."""
    attached = not _FIELD_ENDS.match(rest)
    following = re.sub(r"^[\s,;(\[]+", "", rest)
    if not attached and _NEXT_LABEL.match(following):
        return None
    if attached and re.match(r"[^\W\d]+\d", rest):  # 4V7 and 2k2 mean 4.7 and 2200
        return _what_is_wrong(text)
    if scale := _SCALE.match(following) or (attached and _SPICE_SUFFIX.match(following)):
        word = re.split(r"[\s,;)\]]", scale.string, maxsplit=1)[0]
        return (
            "has a multiplier; print the plain number or, if the unit never changes, add "
            f"units = {{ {json.dumps(name)} = {json.dumps(word)} }} to [simulator]"
        ) + '. For SPICE\'s multipliers, give its entry suffixes = "spice"' * (attached)
    if attached:
        unit = PLAIN_UNIT.match(rest)
        if unit is None:
            return _what_is_wrong(text)
        following = rest[unit.end() :].lstrip()
    elif _REMARK.match(rest):
        return None
    if _MORE_ARITHMETIC.match(following) or _UNIT_THEN_NUMBER.match(following):
        return "is more than one number"
    return None


def _what_is_wrong(text: str) -> str:
    if re.match(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?,[-+]?\d", text):
        return "has a comma that could be a decimal point or a separator; print it as 1234.5"
    return "is not a finite number"


def _finite(name: str, match: re.Match[str]) -> float:
    mantissa = match["fortran"] or match["mantissa"]
    value = float(f"{mantissa}e{match['bare_exponent'] or match['exponent'] or 0}")
    if not math.isfinite(value):
        raise _unreadable(name, match[0], "is not a finite number")
    return value


def read_data(name: str, value: object) -> float:
    """The finite number in a JSON value or in a function's result."""
    if isinstance(value, list) and len(value) == 1:  # how R and MATLAB write a scalar
        value = value[0]
    if isinstance(value, str):
        return read_number(name, value.strip())
    if isinstance(value, bool) or not isinstance(value, int | float):
        shown = "a list or table" if isinstance(value, list | dict) else json.dumps(value)
        raise EvaluationFailed(f"{name!r} is {shown}, not a number")
    return read_number(name, repr(value))


def _unreadable(name: str, text: str, why: str) -> EvaluationFailed:
    return EvaluationFailed(f"{name!r} is {quoted(text)}, which {why}")
