"""Digests of the parts of a simulator, by which a resumed study notices a change."""

import hashlib
import json
from pathlib import Path

_DIGITS = 16  # this guards against oversight, not forgery


def digest_of(data: object) -> str:
    """For settings, whose order in a table means nothing."""
    return _short(json.dumps(data, sort_keys=True, default=repr).encode())


def digest_of_file(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]


def _short(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_DIGITS]
