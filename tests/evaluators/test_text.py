import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_evaluators.text import decode_text

TEXT = "# Größe in µm, 20 °C\nwidth = 1.5\n"
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
def test_unicode_with_or_without_a_mark(encoding, mark, newline):
    assert decode_text((mark + TEXT.replace("\n", newline)).encode(encoding)) == TEXT


def test_a_code_page_line_does_not_garble_the_utf8_beside_it():
    assert decode_text("€ ".encode("cp1252") + TEXT.encode("latin-1") + TEXT.encode()) == (
        "€ " + TEXT + TEXT
    )


def test_a_stray_zero_byte_does_not_make_text_wide():
    assert decode_text(b"a\0b\0 and then ordinary text") == "a\0b\0 and then ordinary text"


@settings(derandomize=True, deadline=None)
@given(st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xff\xfe\0\0"]), st.binary())
def test_any_bytes_become_text_that_can_be_stored(mark, data):
    assert b"\r" not in decode_text(mark + data).encode()
