"""The one place that turns a user's bytes into text."""

import codecs
from collections import Counter

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, wide text shows by where its ASCII characters have their zero bytes.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SAMPLE_BYTES = 4096  # enough to outvote a banner in another script

_CODE_PAGE_FALLBACK = "mts-code-page"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_CODE_PAGE_FALLBACK, _as_windows_1252)


def detect_encoding(data: bytes) -> tuple[bytes, str]:
    """The byte-order mark that starts the data (or b"") and the Unicode encoding of the rest."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return mark, encoding
    zeros = [byte == 0 for byte in data[:_SAMPLE_BYTES]]
    votes = Counter(tuple(zeros[start : start + 4]) for start in range(0, len(zeros) - 3, 4))
    for pattern, encoding in _ZERO_PATTERNS.items():
        if 2 * votes[pattern] > votes.total():
            return b"", encoding
    return b"", "utf-8"


def decode_text(data: bytes) -> str:
    """Text with "\\n" line ends and no byte-order mark. Never raises.

    Reads UTF-8, UTF-16 and UTF-32. Bytes that are not UTF-8 are read as Windows-1252, which
    covers Latin-1, so one such banner does not garble the lines around it.
    """
    mark, encoding = detect_encoding(data)
    errors = _CODE_PAGE_FALLBACK if encoding == "utf-8" else "replace"
    text = data[len(mark) :].decode(encoding, errors)
    # A Windows program that writes "\r\n" to a file in text mode gets "\r\r\n".
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
