"""The columns of a study's tables, and finding them in a header."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

from ...errors import Mistake
from ...problem.problem import Problem, definition_of
from ...problem.variables import Choice
from ...results.display import listed
from .text import by_folded, fold, shown

_HINTED = 3  # the search for a near name is slow, and a few hints make the point


class Layout:
    """A title for each column. No two are alike, whatever names the problem uses."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.variables = problem.variable_names
        self._taken = set(self.variables)
        self._stands_in: dict[str, str] = {}
        self.outputs = (
            *(self._output_title(name, "result") for name in problem.objective_names),
            *(self._output_title(name, "constraint") for name in problem.constraint_names),
        )
        self._theirs = set(map(fold, self._taken))
        self.id, self.status, self.feasible, self.reason = map(
            self._own_title, ("id", "status", "feasible", "reason")
        )
        self._taken |= {self.id, self.status, self.reason}
        self._by_folded = by_folded(self._taken)

    def _output_title(self, name: str, role: str) -> str:
        title = name
        while title in self._taken:
            title += f" ({role})"
        if title != name:
            self._stands_in[title] = name
        self._taken.add(title)
        return title

    def _own_title(self, title: str) -> str:
        while title in self._theirs:
            title = f"mts_{title}"
        return title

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


def _spellings(cell: str, *, first: bool) -> Iterable[str]:
    if cell.startswith("'"):
        yield cell[1:]
    yield cell
    yield cell.strip()
    if first:
        yield cell.strip().lstrip("#%").strip()
