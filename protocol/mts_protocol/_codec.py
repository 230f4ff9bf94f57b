"""One frame holds one map, in msgpack or in JSON."""

import itertools
from typing import Any

import msgpack
import pydantic_core

MAX_REQUEST_BYTES = 4 * 2**20
# msgpack allocates an array at its declared length, so a frame of nested, lying headers could
# reserve gigabytes. Frames too short to do harm are spared the pass that checks them first.
_HARMLESS_BYTES = 1024
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
# Each of these bytes is a whole msgpack value or starts a negative integer, never a map.
_JSON_STARTS = (b"{", b" ", b"\t", b"\r", b"\n", _BYTE_ORDER_MARK)


class _TooManyContainersError(ValueError):
    def __init__(self, most: int) -> None:
        super().__init__(f"the frame holds more than {most:,} lists and maps")


def is_json(frame: bytes) -> bool:
    return frame.startswith(_JSON_STARTS)


def encode(message: dict[str, Any], *, as_json: bool = False) -> bytes:
    if as_json:
        return pydantic_core.to_json(message)
    frame: bytes = msgpack.packb(message, unicode_errors="replace")
    return frame


def decode(frame: bytes, most_containers: int | None = None) -> dict[str, Any]:
    """The map in `frame`, with its keys as text. Raises ValueError, which says what is wrong.

    An empty list takes one byte in a frame and some 60 in memory, hence `most_containers`.
    """
    if most_containers is not None and len(frame) <= most_containers:
        most_containers = None
    message = (_decode_json if is_json(frame) else _decode_msgpack)(frame, most_containers)
    if not isinstance(message, dict):
        raise ValueError("the frame must hold one map, in msgpack or JSON")
    return {as_text(key): value for key, value in message.items()}


def as_text(value: Any) -> Any:
    """Bytes as text, for languages that have one type for both. Anything else stays as it is."""
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _decode_json(frame: bytes, most_containers: int | None) -> object:
    if most_containers and frame.count(b"[") + frame.count(b"{") > most_containers:
        raise _TooManyContainersError(most_containers)
    try:
        # The codec "utf-8-sig" is imported on first use, when a server may have no file to spare.
        text = frame.removeprefix(_BYTE_ORDER_MARK).decode(errors="replace")
        return pydantic_core.from_json(text)
    except ValueError as error:
        raise ValueError(f"the frame is not valid JSON: {error}") from None


def _decode_msgpack(frame: bytes, most_containers: int | None) -> object:
    hooks = _counting_hooks(most_containers) if most_containers else {}
    try:
        if len(frame) > _HARMLESS_BYTES:
            checker = msgpack.Unpacker(max_buffer_size=len(frame))
            checker.feed(frame)
            checker.skip()
        return msgpack.unpackb(frame, unicode_errors="replace", **hooks)
    except _TooManyContainersError:
        raise
    except msgpack.StackError:
        raise ValueError("the frame is nested too deeply") from None
    except (ValueError, OverflowError, msgpack.UnpackException) as error:
        detail = str(error) or "it is cut short or malformed"
        raise ValueError(f"the frame is neither JSON nor valid msgpack: {detail}") from None


def _counting_hooks(most: int) -> dict[str, Any]:
    counter = itertools.count(1)

    def count(container: object) -> object:
        if next(counter) > most:
            raise _TooManyContainersError(most)
        return container

    return {"list_hook": count, "object_hook": count, "ext_hook": lambda *parts: count(parts)}
