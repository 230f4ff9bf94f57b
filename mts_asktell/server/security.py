"""Who may reach the server: this machine, or the holders of listed keys."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mts_protocol import WireError
from mts_protocol.serving import (
    PUBLIC_SUFFIX,
    KeyPair,
    endpoint_of,
    is_local,
    read_key_pair,
    read_public_key,
)

# A refused client knocks ten times a second; each key is reported once, and only so many.
_MOST_REPORTED_KEYS = 100

_log = logging.getLogger(__name__)


@dataclass
class AllowList:
    """The server's keys and the clients' that it admits; a credentials provider for pyzmq."""

    server: KeyPair
    clients: frozenset[bytes]
    _reported: set[bytes] = field(default_factory=set)

    def callback(self, domain: str, key: bytes) -> bool:
        if key in self.clients:
            return True
        if key not in self._reported and len(self._reported) < _MOST_REPORTED_KEYS:
            self._reported.add(key)
            _log.warning("Refused a client: its key %s is not allowed.", key.decode())
        return False


@dataclass(frozen=True)
class Access:
    endpoint: str
    allow_list: AllowList | None


def check_access(
    address: str, key: Path | None = None, allow: Sequence[Path] = (), insecure: bool = False
) -> Access:
    """Where and how to listen. Raises WireError, with no socket opened, if that is not safe."""
    endpoint = endpoint_of(address)
    if key is None and not allow:
        if not (insecure or is_local(endpoint)):
            raise WireError(
                f"Anyone who can reach {endpoint} could read the study and send false results. "
                "Run `mts keygen` and pass --key and --allow, or pass --insecure on a network "
                "that you trust."
            )
        return Access(endpoint, None)
    if key is None or not allow:
        raise WireError(
            "Encryption needs both --key, the server's secret key, "
            "and --allow, the public keys of its workers."
        )
    clients = frozenset(read_public_key(file) for path in allow for file in _key_files(path))
    return Access(endpoint, AllowList(read_key_pair(key), clients))


def _key_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(path.glob(f"*{PUBLIC_SUFFIX}")):
        return files
    raise WireError(f"{path} holds no {PUBLIC_SUFFIX} file, so no worker could connect.")
