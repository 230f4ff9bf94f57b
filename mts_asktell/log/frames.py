"""Records as length-prefixed, checksummed frames."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO
from zlib import crc32

import msgpack

MAGIC = b"MTSLOG\r\n"  # the line ending shows when a transfer has treated the file as text
# 0xC1 occurs in neither msgpack's tags nor UTF-8, so the next frame is quick to find after damage.
MARKER = b"\xc1\x4d"
_HEAD = struct.Struct("<2sII")  # marker, payload length, CRC-32 of the payload
_CHUNK = 1 << 20
_LONGEST_PAYLOAD = 1 << 28


@dataclass(frozen=True)
class Unreadable:
    """Bytes that are no record."""

    offset: int
    length: int
    at_end: bool
    """No record follows: a write was cut short, or is still under way."""


class Framer:
    def __init__(self) -> None:
        self._pack = msgpack.Packer().pack

    def frame(self, record: tuple[Any, ...] | list[Any]) -> bytes:
        payload: bytes = self._pack(record)
        return _HEAD.pack(MARKER, len(payload), crc32(payload)) + payload


def is_cut_frame(tail: bytes) -> bool:
    """Whether these bytes are just the start of one frame, as an interrupted write leaves."""
    if len(tail) < _HEAD.size:
        return True
    marker, length, checksum = _HEAD.unpack_from(tail)
    payload = tail[_HEAD.size :]
    return bool(marker == MARKER and len(payload) < length and crc32(payload) != checksum)


class FrameReader:
    """Iterates over a file's records and unreadable stretches, as far as it went on opening."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = file.seek(0, 2)
        self.offset = len(MAGIC)
        """Where the item last yielded begins."""
        self._buffer = b""
        self._buffer_offset = 0

    def __iter__(self) -> Iterator[list[Any] | Unreadable]:
        while self.offset < self.size:
            if found := self._record_at(self.offset):
                record, end = found
                yield record
            else:
                end = self._next_record(self.offset + 1)
                yield Unreadable(self.offset, end - self.offset, at_end=end == self.size)
            self.offset = end

    def _record_at(self, offset: int) -> tuple[list[Any], int] | None:
        head = self._read(offset, _HEAD.size)
        if len(head) < _HEAD.size:
            return None
        marker, length, checksum = _HEAD.unpack(head)
        end = offset + _HEAD.size + length
        if marker != MARKER or length > _LONGEST_PAYLOAD or end > self.size:
            return None
        payload = self._read(offset + _HEAD.size, length)
        if crc32(payload) != checksum:
            return None
        try:
            record = msgpack.unpackb(payload)
        except ValueError:
            return None
        return (record, end) if type(record) is list and record else None

    def _next_record(self, offset: int) -> int:
        while len(window := self._read(offset, 4096)) >= len(MARKER):
            found = window.find(MARKER)
            if found < 0:
                offset += len(window) - 1
            elif self._record_at(offset + found):
                return offset + found
            else:
                offset += found + 1
        return self.size

    def _read(self, offset: int, length: int) -> bytes:
        start = offset - self._buffer_offset
        if start < 0 or start + length > len(self._buffer):
            self._file.seek(offset)
            self._buffer = self._file.read(min(max(length, _CHUNK), self.size - offset))
            self._buffer_offset, start = offset, 0
        return self._buffer[start : start + length]
