"""Reading the results file of a driver that was written for Dakota."""

import re
from collections.abc import Sequence

from ..errors import EvaluationFailed, listing
from ..interface import listed_for, places_by_name
from .source import Reading, Source
from .values import VALUE_LIKE, read_number

# Gradients and Hessians, which some drivers write unasked, follow the values in brackets.
_DERIVATIVES = re.compile(r"(?<!\S)\[(?![^\W\d][^\s\]]{0,40}\])|(?<=\d)\[(?=[\s\[])")
_UNIT = re.compile(r"\[[^\[]*+$")


def read_dakota_results(source: Source, names: Sequence[str]) -> dict[str, Reading]:
    """Values in the declared order, each perhaps followed by a label."""
    tokens, labels = _values_and_labels(_DERIVATIVES.split(source.text, maxsplit=1)[0])
    names = listed_for(names, len(tokens))
    if len(tokens) != len(names):
        raise EvaluationFailed(
            f"expected {len(names)} values ({listing(names)}), but the results hold {len(tokens)}"
        )
    labels = [label if label in names else _UNIT.sub("", label) for label in labels]
    if sorted(labels) == sorted(names):
        names = labels
    else:
        _refuse_misplaced(labels, names)
    values = [read_number(name, token[0]) for name, token in zip(names, tokens, strict=True)]
    return {
        name: Reading(values[index], source, tokens[index].start())
        for name, index in places_by_name(names, values).items()
    }


def _values_and_labels(text: str) -> tuple[list[re.Match[str]], list[str]]:
    tokens: list[re.Match[str]] = []
    labels: list[str] = []
    for match in re.finditer(r"(?<!\S)[^\s\[]\S*", text):
        if labels and not labels[-1] and not VALUE_LIKE.match(match[0]):
            labels[-1] = match[0]
        else:
            tokens.append(match)
            labels.append("")
    return tokens, labels


def _refuse_misplaced(labels: Sequence[str], names: Sequence[str]) -> None:
    folded = {name.casefold() for name in names}
    for label, name in zip(labels, names, strict=True):
        if label.casefold() in folded - {name.casefold()}:
            raise EvaluationFailed(f"the value in the place of {name!r} is labelled {label!r}")
