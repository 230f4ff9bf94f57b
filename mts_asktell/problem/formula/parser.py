"""Reading a formula's text into terms in postfix order, by precedence climbing."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from ...errors import ProblemError, suggestion
from .operations import COMPARISONS, FUNCTIONS

LONGEST = 10_000
DEEPEST = 50
_SHOWN = 30  # characters on either side of a mistake

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d²³][^\W²³]*)
      | (?P<backticked>`[^`]+`)
      | (?P<text>'[^']*'|"[^"]*")
      | (?P<symbol>\*\*|[<>=!]=|[-+*/^<>(),≤≥≠\u2212\u00d7·÷])
      | (?P<stray>\S)""",
    re.VERBOSE,
)
_WORDS = ("and", "or", "not", "if", "else")
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!="}
_SPELLINGS |= {"\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": "*", "·": "*", "÷": "/"}
_REMEDIES = {
    "=": "compare with ==",
    "²": "write ^2",
    "³": "write ^3",
    "%": "write mod(a, b)",
    "&": "write 'and'",
    "|": "write 'or', or abs(a)",
    "!": "write 'not'",
    "'": "the quote is never closed",
    '"': "the quote is never closed",
    "`": "a name goes between two backticks",
}
_NOT, _COMPARE, _SIGN = 3, 4, 7
_PRECEDENCE = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "^": 8} | dict.fromkeys(
    COMPARISONS, _COMPARE
)


class Term(NamedTuple):
    """A value, or an operation on the `arity` values before it."""

    kind: str
    """"number", "text", "name", "backticked", "operation" or "chain" (of comparisons)."""
    text: str
    at: int
    arity: int = 0


@dataclass(frozen=True)
class Formula:
    text: str
    terms: tuple[Term, ...]

    @property
    def names(self) -> list[Term]:
        return [term for term in self.terms if term.kind in ("name", "backticked")]

    @property
    def meaning(self) -> list[tuple[str, str, int]]:
        """Equal for texts that differ only in their layout."""
        return [(term.kind, term.text, term.arity) for term in self.terms]

    def refuse(self, at: int, cause: str) -> NoReturn:
        """Raise an error that shows the place."""
        start, end = max(at - _SHOWN, 0), at + _SHOWN
        before = ("..." if start else "") + self.text[start:at]
        line = before + self.text[at:end] + ("..." if self.text[end:] else "")
        shown = "".join(letter if letter.isprintable() else " " for letter in line)
        raise ProblemError(f"at character {at + 1}, {cause}\n    {shown}\n    {' ' * len(before)}^")


def parse(text: object) -> Formula:
    if not isinstance(text, str):
        raise ProblemError(f'a formula is text, such as "a + b", not {text!r}')
    if len(text) > LONGEST:
        raise ProblemError(f"a formula holds at most {LONGEST:,} characters, not {len(text):,}")
    return _Parser(str(text)).formula()


def _token(match: re.Match[str]) -> Term:
    kind, text = str(match.lastgroup), match.group()
    if kind in ("text", "backticked"):
        return Term(kind, text[1:-1], match.start())
    return Term("symbol" if text in _WORDS else kind, _SPELLINGS.get(text, text), match.start())


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._refuse = Formula(text, ()).refuse
        self._tokens = [Term("end", "", len(text)), *map(_token, [*_TOKEN.finditer(text)][::-1])]
        self._terms: list[Term] = []
        self._depths = {"brackets": 0, "operators": 0}

    def formula(self) -> Formula:
        self._conditional()
        if self._tokens[-1].kind != "end":
            self._unexpected("an operator")
        return Formula(self._text, tuple(self._terms))

    def _conditional(self) -> None:
        """A loop, so that a long list of cases is not deep."""
        cases = []
        self._binary(0)
        while case := self._take("if"):
            cases.append(case)
            self._binary(0)
            self._expect("else")
            self._binary(0)
        for case in reversed(cases):
            self._emit("if", case, 3)

    def _binary(self, above: int) -> None:
        """An operand, and all the operators after it that bind more tightly than `above`."""
        self._prefixed(above)
        while (precedence := self._next_precedence()) > above:
            if precedence == _COMPARE:
                self._chain()
                continue
            operator = self._tokens.pop()
            if operator.text == "^":
                with self._deeper("operators", operator):
                    self._binary(_SIGN)
            else:
                self._binary(precedence)
            self._emit(operator.text, operator, 2)

    def _chain(self) -> None:
        relations = []
        while self._next_precedence() == _COMPARE:
            relations.append(self._tokens.pop())
            self._binary(_COMPARE)
        text = " ".join(relation.text for relation in relations)
        self._terms.append(Term("chain", text, relations[0].at, len(relations) + 1))

    def _prefixed(self, above: int) -> None:
        prefix = self._take("-") or self._take("+") or (above <= _NOT and self._take("not"))
        if not prefix:
            self._operand()
            return
        with self._deeper("operators", prefix):
            self._binary(_NOT if prefix.text == "not" else _SIGN)
        self._emit({"-": "negative", "+": "positive"}.get(prefix.text, "not"), prefix, 1)

    def _operand(self) -> None:
        if bracket := self._take("("):
            with self._deeper("brackets", bracket):
                self._conditional()
            self._expect(")")
            return
        if self._tokens[-1].kind in ("symbol", "stray", "end"):
            self._unexpected("a number, a name or '('")
        token = self._tokens.pop()
        if token.kind == "number" and math.isinf(float(token.text)):
            self._refuse(token.at, "the number is too large")
        if token.kind == "name" and self._take("("):
            self._call(token)
        else:
            self._terms.append(token)

    def _call(self, name: Term) -> None:
        function = name.text.lower()
        if function not in FUNCTIONS:
            hint = suggestion(name.text, FUNCTIONS)
            self._refuse(name.at, f"{name.text!r} is not a function; {hint}")
        count = 0
        with self._deeper("brackets", name):
            while not count or self._take(","):
                self._conditional()
                count += 1
        self._expect(")")
        least, most = FUNCTIONS[function]
        if not least <= count <= most:
            more = "" if most == least else " or more" if math.isinf(most) else f" or {most}"
            values = "value" if most == 1 else "values"
            self._refuse(name.at, f"{function} takes {least}{more} {values}, not {count}")
        self._emit(function, name, count)

    def _emit(self, operation: str, token: Term, count: int) -> None:
        self._terms.append(Term("operation", operation, token.at, count))

    def _next_precedence(self) -> int:
        token = self._tokens[-1]
        return _PRECEDENCE.get(token.text, 0) if token.kind == "symbol" else 0

    def _take(self, symbol: str) -> Term | None:
        return self._tokens.pop() if self._tokens[-1][:2] == ("symbol", symbol) else None

    def _expect(self, symbol: str) -> None:
        if not self._take(symbol):
            self._unexpected(repr(symbol))

    def _unexpected(self, expected: str) -> NoReturn:
        token = self._tokens[-1]
        if token.kind == "stray":
            remedy = _REMEDIES.get(token.text, "a name that has it goes in `backticks`")
            self._refuse(token.at, f"{token.text!r} cannot be read; {remedy}")
        found = "the formula ends" if token.kind == "end" else f"found {token.text[:_SHOWN]!r}"
        self._refuse(token.at, f"expected {expected}, but {found}")

    @contextmanager
    def _deeper(self, what: str, token: Term) -> Iterator[None]:
        self._depths[what] += 1
        if self._depths[what] > DEEPEST:
            self._refuse(token.at, f"{what} nest more than {DEEPEST} deep")
        yield
        self._depths[what] -= 1
