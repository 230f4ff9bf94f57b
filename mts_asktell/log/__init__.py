"""The evaluation log: append, read, replay, recover. docs/log-format.md has the format.

`books` says what each record does to a ledger, and `replay` what it does to the search.
"""

# The modules that other folders may import.
__all__ = [
    "books",
    "disk",
    "frames",
    "memory",
    "reader",
    "records",
    "recover",
    "replay",
    "resume",
    "writer",
]
