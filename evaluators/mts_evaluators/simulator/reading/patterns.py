"""Reading a value with the user's regular expression."""

import json
import re
import signal
import subprocess
import sys
from array import array
from collections.abc import Sequence

from ..errors import Ambiguous, EvaluationFailed
from .entries import Entry
from .source import Source

# Seconds of CPU time. A sound pattern takes a small part of this on any output.
_SECONDS = 3.0
_SECONDS_PER_MIB = 0.5

# Nothing stops `re` in a thread, so it runs in a process, which the timer's signal ends.
_MATCHER = """
import array, json, re, signal, sys
pattern, seconds = json.loads(sys.stdin.buffer.readline())
text = sys.stdin.buffer.read().decode("utf-8", "surrogatepass")
signal.setitimer(signal.ITIMER_PROF, seconds)
spans = array.array("i")
for match in re.finditer(pattern, text, re.MULTILINE):
    spans.extend(match.span() + match.span(1))
sys.stdout.buffer.write(spans)
"""
_GOES_ON = re.compile(r"\d|\.\d|[eEdD][-+]?\d|\.[eEdD][-+]?\d|\.?#")
_BEGUN = re.compile(r"(?:(?<![\w-])-|\d|[\d\s=:]\.|\d[eEdD][-+]?)$")
_FIXED_WIDTH_OR_SIGN = re.compile(r"\.\{\d+\}|-\(")


class Matches:
    """Every match of an entry's pattern."""

    def __init__(self, source: Source, entry: Entry) -> None:
        self._source, self._entry = source, entry
        self._spans = _match(source.text, entry)
        self.places: Sequence[int] = array("i", map(max, self._spans[::4], self._spans[2::4]))

    def captured(self, index: int) -> str:
        """The group's text, unless it is only a part of the number that stands there."""
        _, whole_end, start, end = self._spans[4 * index : 4 * index + 4]
        text = self._source.text
        group = text[start:end]
        if not group.strip() or _FIXED_WIDTH_OR_SIGN.search(str(self._entry.pattern)):
            return group
        cuts_start = group[0] in ".0123456789" and _BEGUN.search(text[max(start - 3, 0) : start])
        cuts_end = not group[-1].isspace() and _GOES_ON.match(text, end)
        has_suffix = end == whole_end and re.match(r",\d+(?![\d.,])|[^\W\d]", text[end : end + 20])
        if (
            cuts_start
            or cuts_end
            or (has_suffix and group[-1].isdigit() and _scales(has_suffix, group))
        ):
            raise EvaluationFailed(
                f"{self._entry.name!r}: the pattern captures {group[:40]!r}, "
                r"which is only a part of the number; (\S+) takes all of it"
            )
        return group

    def refuse_overflow(self, end: int) -> None:
        """A pattern for digits passes over `NaN`, and would leave another value in its place."""
        whole_start, _, start, _ = self._spans[:4]
        is_last = self._entry.rows is None and self._entry.take in (None, "last")
        begin = max(place for place in self.places if place <= end) if is_last else 0
        lead = self._source.text[whole_start:start].split()[-20:]
        words = r"\s++".join(re.sub(r"\d+", r"\\d++", re.escape(word[-80:])) for word in lead)
        broken = re.compile(rf"(?<!\d){words}\s*+[-+]?(?:\*\*|(?i:nan|inf(?:inity)?)\b)")
        if any(map(str.isalpha, "".join(lead))) and (
            later := broken.search(self._source.text, begin, end)
        ):
            raise EvaluationFailed(
                f"{self._entry.name!r} is not a finite number in a line that the pattern misses"
                + self._source.cite(later.end())
            )


def _scales(suffix: re.Match[str], group: str) -> bool:
    return "." not in group if suffix[0][0] == "," else suffix[0] in "fpnu\u00b5\u03bcmkKMGT"


def _match(text: str, entry: Entry) -> "array[int]":
    seconds = _SECONDS + _SECONDS_PER_MIB * len(text) / 2**20
    request = f"{json.dumps([entry.pattern, seconds])}\n{text}".encode("utf-8", "surrogatepass")
    done = subprocess.run(
        [sys.executable, "-I", "-S", "-c", _MATCHER],
        input=request,
        capture_output=True,
        start_new_session=True,  # Ctrl-C must not pass for a fault of the pattern
    )
    if done.returncode == -signal.SIGPROF:
        raise Ambiguous(
            f"{entry.name!r}: the pattern was stopped after {seconds:.0f} s. Start it with fixed "
            "text, and put no repetition inside another, as (a+)+ does"
        )
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise EvaluationFailed(f"{entry.name!r}: the pattern could not be matched: {cause}")
    return array("i", done.stdout)
