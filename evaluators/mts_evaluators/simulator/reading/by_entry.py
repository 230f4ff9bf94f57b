"""Reading one output as its entry in `[outputs]` says."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from ..errors import EvaluationFailed
from .blocks import Block, find_block
from .entries import Entry
from .json_objects import find_key
from .named import Names, value_of
from .patterns import Matches
from .rows import read_column
from .selection import select
from .source import Reading, Source
from .table import find_table
from .titles import titled_column
from .values import Notation


def read_entry(
    source: Source, entry: Entry, unit: str | None = None, labels: Collection[str] = ()
) -> Reading:
    """`labels` are those of the study's other outputs, which this one's must not be taken for."""
    notation = Notation(entry.name, unit, entry.suffixes == "spice")
    block = find_block(source, entry)
    if entry.column or entry.chars:
        return read_column(block, entry, notation)
    part = source.part(block.start, block.repeat)
    if entry.key:
        return _read_key(part, entry, notation)
    if entry.pattern:
        return _read_pattern(block, part, entry, notation)
    label = entry.label or entry.name
    table = None
    if entry.after and not entry.label and (table := find_table(block)):
        part = source.part(block.start, min(table.end, block.repeat))
    if reading := _read_label(block, Names(part, {label, *labels}), part, entry, notation):
        return reading
    table = table or find_table(block)
    if table and titled_column(table, entry, label) is not None:
        return read_column(block, replace(entry, label=None, column=label), notation)
    if table and entry.after and not entry.label:
        return read_column(block, entry, notation)
    raise _absent(block, entry, f"no '{label} = value'")


def _read_key(part: Source, entry: Entry, notation: Notation) -> Reading:
    value, place = find_key(part, entry.name, str(entry.key))
    items = value if isinstance(value, list) and value else [value]
    return select(entry, part, [place] * len(items), lambda i: notation.data(items[i]), "items")


def _read_pattern(block: Block, part: Source, entry: Entry, notation: Notation) -> Reading:
    matches = Matches(part, entry)
    if not matches.places:
        raise _absent(block, entry, "no match for the pattern")
    end = block.end_below(block.start + matches.places[0]) if entry.after else block.limit
    matches.refuse_overflow(end - block.start)
    return _select(
        block, part, entry, matches.places, lambda i: notation.value(matches.captured(i))
    )


def _read_label(
    block: Block, names: Names, part: Source, entry: Entry, notation: Notation
) -> Reading | None:
    label = entry.label or entry.name
    if entry.rows or entry.after or entry.take not in (None, "last"):
        mentions = names.every(entry.name, label)
    else:
        mentions = [last] if (last := names.last(entry.name, label)) else []
    if not mentions:
        return None
    places = [mention.position for mention in mentions]
    return _select(block, part, entry, places, lambda index: value_of(mentions[index], notation))


def _select(
    block: Block, part: Source, entry: Entry, places: Sequence[int], read: Callable[[int], float]
) -> Reading:
    """Matches stand for rows. The last one counts, unless the block's end is in doubt."""
    is_open = entry.after and not entry.until
    if is_open:
        end = block.end_below(block.start + places[0]) - block.start
        places = [place for place in places if place < end]
    if not entry.take and not entry.rows and not (is_open and entry.pattern is None):
        entry = replace(entry, take="last")
    return select(entry, part, places, read, "matches")


def _absent(block: Block, entry: Entry, what: str) -> EvaluationFailed:
    below = f" below this line{block.source.cite(block.top)}" if entry.after else ""
    return EvaluationFailed(f"{entry.name!r}: {block.source.title} has {what}{below}")
