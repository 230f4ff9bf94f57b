"""The columns of a study's tables, and finding them in a header."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches

from ...errors import Mistake
from ...problem.problem import Problem, definition_of
from ...problem.told import Told
from ...problem.variables import Choice
from ...results.columns import Titles
from ...results.display import listed
from .text import by_folded, fold, shown

_OWN_TITLES = "id", "status", "feasible", "reason"
# Row numbers as programs title them, and what an export derives from the results.
_NO_MEASUREMENT = re.compile(r"(unnamed: [0-9]+|index|row|.*[_ ]id|.* \(standard error\).*)?")
_HINTED = 3  # the search for a near name is slow, and a few hints make the point


class Layout:
    """A title for each column. No two are alike, whatever names the problem uses."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.variables = problem.variable_names
        definition, titles = definition_of(problem), Titles(problem)
        names = problem.objective_names + problem.constraint_names
        self.declared = (*titles.objectives, *titles.constraints)
        """The objectives and then the constraints."""
        first_titles = dict(reversed([*zip(names, self.declared, strict=True)]))
        self.formulas = {
            name: first_titles[name] for name in definition.known_names if name in names
        }
        """Those of variables alone, by name."""
        self.formulas |= titles.formulas
        self.outputs = self.declared
        """What is measured."""
        if definition.formula_texts:
            names = definition.measured
            self.outputs = tuple(first_titles.get(name) or titles.output(name) for name in names)
        pairs = zip(self.outputs, names, strict=True)
        self._stands_in = {title: name for title, name in pairs if title != name}
        own = self.id, self.status, self.feasible, self.reason = [*map(titles.own, _OWN_TITLES)]
        self._taken = {*self.variables, *self.outputs, self.id, self.status, self.reason}
        self._by_folded = by_folded(self._taken)
        derived = (*own, *self.declared, *definition.formula_texts, *self.formulas.values())
        self._no_extras = {*map(fold, (*self._taken, *derived))}

    def told(
        self, values: Sequence[float | None], extras: Mapping[str, float]
    ) -> tuple[Told, Told]:
        """The arguments of `tell`, from a value for each of `outputs`."""
        problem, count = self.problem, len(self.problem.objective_names)
        if (definition := definition_of(problem)).formula_texts:
            return {**extras, **dict(zip(definition.measured, values, strict=True))}, ()
        if not extras:
            return values[:count], values[count:]
        objectives = dict(zip(problem.objective_names, values[:count], strict=True))
        constraints = dict(zip(problem.constraint_names, values[count:], strict=True))
        return {**extras, **objectives}, constraints or ()

    @property
    def to_fill_in(self) -> list[str]:
        """The outputs, with one that is both an objective and a constraint only once."""
        return [title for title in self.outputs if self._stands_in.get(title) not in self.outputs]

    @property
    def free_variables(self) -> list[str]:
        return [
            variable.name for variable in definition_of(self.problem).variables if variable.size > 1
        ]

    def words(self) -> list[str]:
        """All the study's own text that a table may hold."""
        choices = (
            each.choices
            for each in definition_of(self.problem).variables
            if isinstance(each, Choice)
        )
        return [*self._taken, *(c for each in choices for c in each if isinstance(c, str))]

    def candidates(self, header: Sequence[object]) -> dict[str, list[int]]:
        """Where each title stands. Its exact spelling outranks another letter case."""
        exact: dict[str, list[int]] = {}
        loose: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            forms = list(_spellings("" if cell is None else str(cell), first=place == 0))
            if titles := [form for form in forms if form in self._taken]:
                exact.setdefault(titles[0], []).append(place)
            elif keys := [key for key in map(fold, forms) if key in self._by_folded]:
                loose.setdefault(self._by_folded[keys[0]], []).append(place)
        found = loose | exact
        shared = {title: found[name] for title, name in self._stands_in.items() if name in found}
        return shared | found

    def places(self, header: Sequence[object]) -> dict[str, int]:
        found = self.candidates(header)
        for title, places in found.items():
            if len(places) > 1:
                raise Mistake(
                    f"columns {places[0] + 1} and {places[1] + 1} are both named {title!r}; "
                    "rename or delete one"
                )
        return {title: places[0] for title, places in found.items()}

    def other_places(self, header: Sequence[object]) -> dict[str, int]:
        """The columns that may hold extra outputs."""
        used = {place for places in self.candidates(header).values() for place in places}
        titles = {
            place: title
            for place, cell in enumerate(header)
            if place not in used and isinstance(cell, str)
            if (title := _unmarked(cell, first=place == 0)).isprintable()
            if fold(title) not in self._no_extras and not _NO_MEASUREMENT.fullmatch(fold(title))
        }
        counts = Counter(titles.values())
        return {title: place for place, title in titles.items() if counts[title] == 1}

    def lacking(self, required: Collection[str], header: Sequence[object]) -> Mistake:
        """The complaint about the nearest thing to a header that a table has."""
        found = self.candidates(header)
        missing = [title for title in required if title not in found]
        if len(missing) == len(required):
            return Mistake(f"no row names the columns {listed(map(repr, required))}; add a header")
        used = {place for places in found.values() for place in places}
        spare = {fold(str(cell)): cell for place, cell in enumerate(header) if place not in used}
        hints = [
            f"; if {shown(spare[near])} is {title!r}, rename it"
            for title in missing[:_HINTED]
            for near in get_close_matches(fold(title), spare, n=1)
        ]
        return Mistake(f"there is no column {listed(map(repr, missing))}{''.join(hints)}")


def _unmarked(cell: str, *, first: bool) -> str:
    title = cell.strip().removeprefix("'")
    return (title.lstrip("#%") if first else title).strip()


def _spellings(cell: str, *, first: bool) -> Iterable[str]:
    if cell.startswith("'"):
        yield cell[1:]
    yield cell
    yield cell.strip()
    if first:
        yield cell.strip().lstrip("#%").strip()
