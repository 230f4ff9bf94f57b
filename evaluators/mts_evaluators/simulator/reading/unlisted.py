"""Reading outputs that have no entry: by name, from one row under titles, or as bare numbers."""

from collections.abc import Collection, Sequence

from ..errors import EvaluationFailed
from .bare import read_bare_numbers
from .named import Names, value_of
from .one_row import read_one_row
from .source import Outcome, Reading, Source
from .values import Notation


def read_unlisted(
    source: Source, outputs: Sequence[Notation], labels: Collection[str] = ()
) -> dict[str, Outcome]:
    """`labels` are those of the study's other outputs, which these must not be taken for."""
    names = Names(source, {*labels, *(output.name for output in outputs)})
    found = {output.name: _by_name(names, source, output) for output in outputs}
    if any(found.values()) or any(output.unit for output in outputs):
        return {
            name: outcome or EvaluationFailed(f"the output has no value for {name!r}")
            for name, outcome in found.items()
        }
    try:
        return {**(read_one_row(source, outputs) or read_bare_numbers(source, outputs))}
    except EvaluationFailed as failure:
        return dict.fromkeys(found, failure)


def _by_name(names: Names, source: Source, output: Notation) -> Outcome | None:
    try:
        mention = names.last(output.name, output.name)
        return Reading(value_of(mention, output), source, mention.position) if mention else None
    except EvaluationFailed as failure:
        return failure
