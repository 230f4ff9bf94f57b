"""Filling `{{name}}` in input files and in the command's arguments."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ..text import decode_text, detect_encoding
from .errors import SimulatorError, suggestion
from .interface import Value

_LITERAL_BRACES = b'{{"{{"}}'
_PLACEHOLDER = re.compile(
    re.escape(_LITERAL_BRACES) + rb"|\{\{(?P<name>[^{}\n]*)(?P<closing>\}\}|\}|$)", re.MULTILINE
)


def spell(value: Value) -> str:
    """A value as text: integers without a point, reals with every digit."""
    return str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Template:
    """Literal bytes, with a variable's name between each two of them.

    Values are joined in once and never scanned, so a choice such as `{{x}}` stays as it is.
    """

    literals: tuple[bytes, ...]
    names: tuple[str, ...]

    @classmethod
    def parse(cls, data: bytes, variables: Collection[str], where: str) -> "Template":
        literals, names, position = [b""], [], 0
        for match in _PLACEHOLDER.finditer(data):
            literals[-1] += data[position : match.start()]
            position = match.end()
            if name := _variable_in(match, variables, where):
                names.append(name)
                literals.append(b"")
            else:
                literals[-1] += b"{{" if match[0] == _LITERAL_BRACES else match[0]
        literals[-1] += data[position:]
        return cls(tuple(literals), tuple(names))

    def fill(self, params: Mapping[str, Value]) -> bytes:
        values = [spell(params[name]).encode() for name in self.names]
        return b"".join(a + b for a, b in zip(self.literals, [*values, b""], strict=True))


def _variable_in(match: re.Match[bytes], variables: Collection[str], where: str) -> str | None:
    """The variable that a placeholder names; None for braces that are the file's own."""
    name = decode_text(match["name"] or b"").strip()
    closed = match["closing"] == b"}}"
    if closed == (name in variables):
        return name if closed else None
    line = match.string.count(b"\n", 0, match.start()) + 1
    place = f"{where}, line {line}" if b"\n" in match.string else where
    if not closed:
        raise SimulatorError(f"{place}: {{{{{name} needs two closing braces")
    raise SimulatorError(f"{place}: {{{{{name}}}}} is no variable; {suggestion(name, variables)}")


def placeholders_in(data: bytes) -> set[str]:
    return {decode_text(match["name"] or b"").strip() for match in _PLACEHOLDER.finditer(data)}


def as_unix_text(data: bytes) -> bytes:
    """A file as Unix programs expect it: no byte-order mark, no UTF-16, "\\n" line ends.

    Bytes of a legacy code page are left alone, since the simulator may count its columns in them.
    """
    mark, encoding = detect_encoding(data)
    if encoding != "utf-8":
        return decode_text(data).encode()
    return data[len(mark) :].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
