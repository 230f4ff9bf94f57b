"""CURVE keys, in the certificate files that CZMQ and pyzmq also read."""

import logging
import os
import re
import stat
from pathlib import Path
from typing import NamedTuple

import zmq

from mts_protocol._errors import WireError

PUBLIC_SUFFIX = ".key"
SECRET_SUFFIX = ".key_secret"
# A certificate has a few hundred bytes; this keeps a wrong path from being read whole.
_MAX_FILE_BYTES = 65_536
_KEY_LINE = re.compile(rb"""^\s*(public|secret)-key\s*=\s*["']([!-}]{40})["']""", re.MULTILINE)

_log = logging.getLogger("mts_protocol")

StrPath = str | os.PathLike[str]


class KeyPair(NamedTuple):
    """Keys in Z85, 40 characters each."""

    public: bytes
    secret: bytes


def key_files(folder: Path, name: str) -> tuple[Path, Path]:
    """Where the public and the secret key called `name` are kept."""
    return folder / f"{name}{PUBLIC_SUFFIX}", folder / f"{name}{SECRET_SUFFIX}"


def write_key_pair(folder: Path, name: str) -> None:
    """Write a new pair, never over an old one. At no moment can others read the secret."""
    public, secret = zmq.curve_keypair()
    public_file, secret_file = key_files(folder, name)
    public_text = f'curve\n    public-key = "{public.decode()}"\n'
    secret_text = f'{public_text}    secret-key = "{secret.decode()}"\n'
    _create(secret_file, 0o600, f"# A secret CURVE key. Keep it to yourself.\n{secret_text}")
    _create(public_file, 0o644, f"# A public CURVE key. Anyone may see it.\n{public_text}")


def read_public_key(path: StrPath) -> bytes:
    return _read_key(path, b"public", PUBLIC_SUFFIX)


def read_key_pair(path: StrPath) -> KeyPair:
    secret = _read_key(path, b"secret", SECRET_SUFFIX)
    if os.name == "posix" and os.stat(path).st_mode & (stat.S_IRGRP | stat.S_IROTH):
        _log.warning("Other users can read the secret key %s. Run chmod 600 on it.", path)
    return KeyPair(zmq.curve_public(secret), secret)


def _create(path: Path, mode: int, text: str) -> None:
    with open(path, "x", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(text)


def _read_key(path: StrPath, kind: bytes, suffix: str) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(_MAX_FILE_BYTES)
    except OSError as error:
        raise WireError(f"Cannot read the key {path}: {error.strerror}.") from None
    # Keys are ASCII, so without its zero bytes a file saved as UTF-16 reads like any other.
    key: bytes | None = dict(_KEY_LINE.findall(content.replace(b"\0", b""))).get(kind)
    if key is None or not _is_z85(key):
        raise WireError(
            f"{path} holds no {kind.decode()} key. Name a {suffix} file from `mts keygen`."
        )
    return key


def _is_z85(key: bytes) -> bool:
    try:
        zmq.curve_public(key)
    except zmq.ZMQError:
        return False
    return True
