"""Finding the files that a user names, and reading them within a limit."""

import sys
from difflib import get_close_matches
from pathlib import Path

from ..errors import Mistake

LOG_SUFFIX = ".mtslog"
MIB = 1 << 20


def find_log(path: Path) -> Path:
    """The log itself, given it or the study whose default log it is."""
    if path.suffix.lower() == ".toml":
        path = path.with_suffix(LOG_SUFFIX)
    for name in (path.name, path.name + LOG_SUFFIX, path.name.upper() + LOG_SUFFIX):
        if (path.parent / name).is_file():
            return path.parent / name
    if path.exists():
        raise Mistake(f"{path} is not a file; name a log, such as study{LOG_SUFFIX}")
    hint = similar_file(path, LOG_SUFFIX) or "; `mts run`, `serve`, `ask` and `import` start one"
    raise Mistake(f"there is no log at {path}{hint}")


def similar_file(path: Path, suffix: str) -> str:
    """The end of a message about a missing file, if one beside it has nearly its name."""
    by_stem = {file.stem: file for file in path.parent.glob(f"*{suffix}")}
    nearest = get_close_matches(path.stem, by_stem, n=1)
    return f"; did you mean {by_stem[nearest[0]]}?" if nearest else ""


def read_at_most(path: Path, limit: int, kind: str) -> bytes:
    """A file's bytes, or standard input's for "-". A pipe has no size to ask for beforehand."""
    if str(path) == "-":
        data = sys.stdin.buffer.read(limit + 1)
    elif path.stat().st_size > limit:
        raise too_large(path, limit, kind)
    else:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    if len(data) > limit:
        raise too_large(path, limit, kind)
    return data


def too_large(path: object, limit: int, kind: str) -> Mistake:
    return Mistake(f"{path} is larger than {limit // MIB} MiB, the limit for {kind}")
