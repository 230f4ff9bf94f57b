"""The lines under each heading of `mts try`."""

from __future__ import annotations

import os
import re
import shlex
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path, PurePath

from mts_evaluators.simulator import EvaluationFailed, Program
from mts_evaluators.simulator.reading.cells import outline
from mts_evaluators.simulator.reading.folder import Folder
from mts_evaluators.simulator.reading.source import STDERR, STDOUT, Outcome, Reading, Source

from ...problem.problem import Problem, definition_of
from ...problem.variables import Value
from ...results.display import as_text, listed, one_line
from ..terminal import aligned

WIDTH = 100
_MOST_LINES = 30
_MOST_WARNINGS = 6
_DIGITS = 10
_TROUBLE = re.compile(
    r"(?i)(?<![a-z])(?:fail|error|warning|fatal|abort|diverg|singular|exception|invalid|cannot"
    r"|unable|not converge|no convergence|non-?converge|unconverged|not recogni|not found|nan\b).*"
)


def number(value: float | None, digits: int = _DIGITS) -> str:
    return "?" if value is None else as_text(value, WIDTH, digits)


def place_of(source: Source, place: int) -> str:
    return f"{source.title}, line {source.line_number(place)}"


def line_at(source: Source, place: int) -> str:
    return one_line(re.sub(r"\s{3,}|\t", "  ", source.line(place)[:2000].strip()), WIDTH)


def wrapped(items: Iterable[str]) -> list[str]:
    """As many to a line as fit, none of them broken."""
    joined = ", ".join(item.replace(" ", "\0") for item in items)
    lines = textwrap.wrap(joined, WIDTH, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def at_most(lines: Sequence[str], count: int = _MOST_LINES) -> list[str]:
    return [*lines[:count], *[f"... and {len(lines) - count:,} more"] * (len(lines) > count)]


def point(problem: Problem, params: Mapping[str, Value]) -> list[str]:
    pairs = {name: f"{name} = {as_text(value, WIDTH, _DIGITS)}" for name, value in params.items()}
    lines = wrapped(pairs.pop(name) for name in problem.variable_names)
    return at_most(lines + wrapped(pairs.values()))


def filled(program: Program, params: Mapping[str, Value]) -> list[str]:
    rows = [
        (f"{file}, line {line}", one_line(text.expandtabs(), WIDTH))
        for file, template in program.setup.templates()
        for line, text in template.filled_lines(params)
    ]
    lines = at_most(aligned(rows))
    lines += [
        f"{file} holds placeholders that are not filled in. It may belong under templates."
        for file in program.setup.forgotten_templates()
    ]
    if not lines and not program.setup.placeholders and not program.reader.driver:
        example = "{{" + next(iter(params)) + "}}"
        lines = [
            "Nothing: the simulator gets the point only in params.json. For an input file, write",
            f"{example} where that value belongs, and list the file under templates.",
        ]
    return lines


def steps(program: Program, params: Mapping[str, Value]) -> list[str]:
    return [
        shlex.join(step.arguments) + (f" < {shlex.quote(step.stdin)}" if step.stdin else "")
        for step in program.setup.steps(params)
    ]


def files_written(program: Program, folder: Path) -> list[str]:
    """Those that are not empty, by their place in the folder."""
    given = program.setup.given
    paths = (Path(top, name) for top, _, names in os.walk(folder) for name in sorted(names))
    places = [path.relative_to(folder) for path in paths if path.is_file() and path.stat().st_size]
    return [str(place) for place in places if PurePath(place) not in given]


def written(program: Program, folder: Path) -> list[str]:
    files = files_written(program, folder)
    return [f"The simulator wrote {listed(files) if files else 'nothing'}."]


def warnings(program: Program, folder: Folder) -> list[str]:
    rows: dict[str, tuple[str, str]] = {}
    for source in readable(folder, dict.fromkeys([STDOUT, STDERR, *program.reader.files])):
        for match in islice(_TROUBLE.finditer(source.text), 100_000):
            line = line_at(source, match.start())
            if (kind := "".join(outline(line).replace("1", "").split())) not in rows:
                rows[kind] = place_of(source, match.start()), line
            if len(rows) > _MOST_LINES:
                break
    # What went wrong in the end matters more than the warnings on the way.
    gravest = sorted(rows.values(), key=lambda row: "warning" in row[1].lower())
    advice = "Good runs print such words too. Text that marks a bad run belongs in fail_on."
    return [*at_most(aligned(gravest), _MOST_WARNINGS), advice] if rows else []


def readable(folder: Folder, files: Iterable[str]) -> Iterator[Source]:
    for file in files:
        try:
            yield folder.source(file)
        except EvaluationFailed:
            continue


def values(outputs: Mapping[str, float]) -> list[str]:
    return aligned([(name, number(value)) for name, value in outputs.items()])


def readings(outcomes: Mapping[str, Outcome]) -> list[str]:
    rows = [
        (name, number(each.value), _origin(each)) if isinstance(each, Reading) else (name, "?", "")
        for name, each in outcomes.items()
    ]
    lines, told = [], set()
    for row, outcome in zip(aligned(rows), outcomes.values(), strict=True):
        lines.append(row)
        if isinstance(outcome, Reading):
            lines.append(f"    | {line_at(outcome.source, outcome.place)}")
        elif (why := str(outcome)) not in told:
            told.add(why)
            lines += [f"    {line}" for line in why.split("\n")]
    return lines


def _origin(reading: Reading) -> str:
    remarks = [
        reading.remark,
        "a number with no name: check that it is the right one" * reading.nameless,
    ]
    return "; ".join([place_of(reading.source, reading.place), *filter(None, remarks)])


def aims(problem: Problem, outputs: Mapping[str, float]) -> list[str]:
    definition = definition_of(problem)
    senses = zip(definition.objective_names, definition.signs, strict=True)
    goals = [(name, "min" if sign > 0 else "max") for name, sign in senses]
    for name, constraint in definition.constraints.items():
        low, high = constraint.bounds
        is_met = low <= outputs.get(name, low) <= high
        verdict = (", met" if is_met else ", NOT met") * (name in outputs)
        goals.append((name, f"{constraint}{verdict}"))
    return aligned([(name, number(outputs.get(name)), goal) for name, goal in goals])
