"""Filling `{{name}}` in input files and in the command's arguments."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..text import decode_text, detect_encoding
from .errors import SimulatorError, suggestion
from .interface import Domain, Value
from .placeholders import Placeholder

_LITERAL_BRACES = b'{{"{{"}}'
_PLACEHOLDER = re.compile(
    re.escape(_LITERAL_BRACES) + rb"|\{\{(?P<name>[^{}\n]*+)(?P<closing>\}\}|\}|$)", re.MULTILINE
)


@dataclass(frozen=True)
class Template:
    """Literal bytes, with a placeholder between each two of them.

    Values are joined in once and never scanned, so a choice such as `{{x}}` stays as it is.
    """

    literals: tuple[bytes, ...]
    placeholders: tuple[Placeholder, ...]

    @classmethod
    def parse(cls, data: bytes, params: Mapping[str, Domain], where: str) -> "Template":
        literals: list[list[bytes]] = [[]]
        placeholders: list[Placeholder] = []
        checked: set[str] = set()
        position, line = 0, 1
        for match in _PLACEHOLDER.finditer(data):
            literals[-1].append(data[position : match.start()])
            line += literals[-1][-1].count(b"\n")
            position = match.end()
            try:
                placeholder = _placeholder(match, params, line)
                if placeholder and str(placeholder) not in checked:
                    checked.add(str(placeholder))
                    placeholder.check()
            except SimulatorError as error:
                place = f"{where}, line {line}" if b"\n" in data else where
                raise SimulatorError(f"{place}: {error}") from None
            if placeholder:
                placeholders.append(placeholder)
                literals.append([])
            else:
                literals[-1].append(b"{{" if match[0] == _LITERAL_BRACES else match[0])
        literals[-1].append(data[position:])
        return cls(tuple(map(b"".join, literals)), tuple(placeholders))

    def fill(self, params: Mapping[str, Value]) -> bytes:
        values = [each.fill(params[each.name]).encode() for each in self.placeholders]
        return b"".join(a + b for a, b in zip(self.literals, [*values, b""], strict=True))

    def filled_lines(self, params: Mapping[str, Value]) -> Iterator[tuple[int, str]]:
        """The lines that hold a placeholder, each after its number."""
        lines = self.fill(params).split(b"\n")
        for number in dict.fromkeys(each.line for each in self.placeholders):
            yield number, decode_text(lines[number - 1])


def _placeholder(
    match: re.Match[bytes], params: Mapping[str, Domain], line: int
) -> Placeholder | None:
    """None for braces that are the file's own."""
    content = decode_text(match["name"] or b"").strip()
    name, spec = _name_and_format(content, params)
    closed = match["closing"] == b"}}"
    if closed and name in params:
        return Placeholder(name, spec, params[name], line)
    if closed:
        raise SimulatorError(f"{{{{{name}}}}} is no variable; {suggestion(name, params)}")
    if name in params:
        raise SimulatorError(f"{{{{{content} needs two closing braces")
    return None


def _name_and_format(content: str, params: Mapping[str, Domain]) -> tuple[str, str]:
    name, colon, spec = content.rpartition(":")
    return (name.strip(), spec) if colon and content not in params else (content, "")


def placeholders_in(data: bytes, params: Mapping[str, Domain]) -> set[str]:
    contents = {decode_text(match["name"] or b"").strip() for match in _PLACEHOLDER.finditer(data)}
    return {_name_and_format(content, params)[0] for content in contents} & params.keys()


def as_unix_text(data: bytes) -> bytes:
    """A file as Unix programs expect it: no byte-order mark, no UTF-16, "\\n" line ends.

    Bytes of a legacy code page are left alone, since the simulator may count its columns in them.
    """
    mark, encoding = detect_encoding(data)
    if encoding != "utf-8":
        return decode_text(data).encode()
    return data[len(mark) :].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
