"""Text in cells: comparing it as people do, and keeping a spreadsheet from running it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

NO_VALUE = re.compile(r"n/?a|null|none|-+", re.IGNORECASE)
"""What people and programs write in a cell that has no value."""

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\0"))
# The apostrophe is among them so that the mark itself can always be taken off again.
_NEEDS_A_MARK = tuple("=+-@'\uff1d\uff0b\uff0d\uff20")
_QUOTED_CHARACTERS = 40


def fold(text: str) -> str:
    """Text without the differences of letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(_INVISIBLE)).casefold().split())


def by_folded(texts: Iterable[str]) -> dict[str, str]:
    """Texts by their folded form, leaving out those that only their case tells apart."""
    folded = {text: fold(text) for text in texts}
    counts = Counter(folded.values())
    return {key: text for text, key in folded.items() if counts[key] == 1}


def as_text(text: str) -> str:
    """Put the spreadsheets' mark for text before what they would take for a formula."""
    return f"'{text}" if text.startswith(_NEEDS_A_MARK) or text[:1].isspace() else text


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    text = str(cell).strip()
    if isinstance(cell, str | int | list | tuple) and len(text) > _QUOTED_CHARACTERS:
        text = text[:_QUOTED_CHARACTERS] + "..."
    return repr(text) if isinstance(cell, str) else text
