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

    def __init__(self, file: BinaryIO, offset: int = len(MAGIC)) -> None:
        self._file = file
        self.size = file.seek(0, 2)
        self.offset = offset
        """Where the item last yielded begins."""

    def __iter__(self) -> Iterator[list[Any] | Unreadable]:
        while True:
            for record, end in self._records_from(self.offset):
                yield record
                self.offset = end
            if self.offset >= self.size:
                return
            end = self._next_record(self.offset + 1)
            yield Unreadable(self.offset, end - self.offset, at_end=end == self.size)
            self.offset = end

    def _records_from(self, offset: int, chunk: int = _CHUNK) -> Iterator[tuple[list[Any], int]]:
        """Each record and its end, up to the first bytes that are none."""
        read_head, unpack, head_size = _HEAD.unpack_from, msgpack.unpackb, _HEAD.size
        wanted = head_size
        while len(buffer := self._read(offset, max(wanted, chunk))) >= wanted:
            start, available, wanted = 0, len(buffer), head_size
            while (body := start + head_size) <= available:
                marker, length, checksum = read_head(buffer, start)
                if marker != MARKER or length > _LONGEST_PAYLOAD:
                    return
                if body + length > available:
                    wanted += length
                    break
                start = body + length
                if crc32(payload := buffer[body:start]) != checksum:
                    return
                try:
                    record = unpack(payload)
                except ValueError:
                    return
                if type(record) is not list or not record:
                    return
                yield record, offset + start
            offset += start

    def _next_record(self, offset: int) -> int:
        while len(window := self._read(offset, 4096)) >= len(MARKER):
            found = window.find(MARKER)
            if found < 0:
                offset += len(window) - 1
            elif any(self._records_from(offset + found, chunk=0)):
                return offset + found
            else:
                offset += found + 1
        return self.size

    def _read(self, offset: int, length: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(max(0, min(length, self.size - offset)))
