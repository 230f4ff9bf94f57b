"""Reading values by their names: `name = value`, or a key of a JSON object."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from ..errors import EvaluationFailed, quoted
from .entries import Entry
from .json_objects import objects_in, refuse_broken_json, without_objects
from .labels import Kind, Label, labels_from_the_end
from .source import Source
from .values import Notation

# In symbols this short, case tells quantities apart: T and t, Cd and CD.
_SYMBOL_LENGTH = 3


@dataclass(frozen=True, slots=True)
class _Member:
    """One key of a JSON object in the output."""

    position: int
    spelling: str
    value: object


Mention: TypeAlias = Label | _Member


def value_of(mention: Mention, notation: Notation) -> float:
    if isinstance(mention, _Member):
        return notation.data(mention.value)
    return notation.value(mention.after)


class Names:
    """The mentions in one text of all the labels that a study reads from it."""

    def __init__(self, source: Source, labels: Collection[str]) -> None:
        self._source = source
        self._labels = set(labels)
        self._text = without_objects(source.text)
        self._members: dict[str, list[_Member]] = defaultdict(list)
        wanted = {label.casefold() for label in labels}
        for start, end, table in objects_in(source.text):
            for key in table:
                if key.casefold() in wanted:
                    place = max(start, source.text.find(f'"{key}"', start, end))
                    self._members[key.casefold()].append(_Member(place, key, table[key]))

    def last(self, name: str, label: str) -> Mention | None:
        """The last mention that is this output's own, unless a later one may be too."""
        chosen: Mention | None = None
        other: Label | None = None
        for mention in self._from_the_end(label):
            kind = _kind(mention)
            if kind is Kind.OWN and isinstance(chosen, Label):
                raise EvaluationFailed(
                    f"cannot tell whether {quoted(chosen.line)} replaces the earlier value of "
                    f"{name!r}; an entry with `after` or `pattern` under [outputs] settles it"
                    + self._source.cite(mention.position, chosen.position)
                )
            if kind is Kind.OTHER:
                assert isinstance(mention, Label)
                other = other or mention
                continue
            chosen = chosen or mention
            if kind is Kind.OWN:
                break
        refuse_broken_json(self._text, label, after=chosen.position if chosen else 0)
        if chosen is None and other is not None:
            raise EvaluationFailed(
                f"the output has no value for {name!r}, but it has {quoted(other.line)}"
                + Entry(name).advice("To read that", label=other.whole, file=self._source.file)
            )
        return chosen

    def every(self, name: str, label: str) -> list[Mention]:
        """All that `last` chooses among, in order."""
        if (last := self.last(name, label)) is None:
            return []
        mentions = [each for each in self._from_the_end(label) if _kind(each) is not Kind.OTHER]
        if odd := next((each for each in mentions if _kind(each) is not _kind(last)), None):
            raise EvaluationFailed(
                f"cannot tell whether both of these lines give {name!r}; `pattern` settles it"
                + self._source.cite(odd.position, last.position)
            )
        return mentions[::-1]

    def _from_the_end(self, label: str) -> Iterator[Mention]:
        def mentions() -> Iterator[Mention]:
            labels = labels_from_the_end(self._text, label, self._labels)
            members = reversed(self._members[label.casefold()])
            return heapq.merge(labels, members, key=lambda mention: -mention.position)

        def exact() -> Iterator[Mention]:
            return (each for each in mentions() if each.spelling.split() == label.split())

        has_twin = sum(other.casefold() == label.casefold() for other in self._labels) > 1
        return (
            exact() if has_twin or (len(label) <= _SYMBOL_LENGTH and any(exact())) else mentions()
        )


def _kind(mention: Mention) -> Kind:
    return Kind.OWN if isinstance(mention, _Member) else mention.kind
