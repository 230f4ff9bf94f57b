import math
from contextlib import suppress
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_evaluators.durations import read_duration


@pytest.mark.parametrize(
    ("seconds", "forms"),
    [
        (0, [0, "0", "0s"]),
        (90, [90, 90.0, np.int64(90), "90", " 90 S ", "1.5m", "1 min 30 sec", "0:01:30"]),
        (28_800, ["8h", "8 Hours", "7h60m", "8:00:00", timedelta(hours=8)]),
        (216_000, ["2.5d", "2 days 12 h", "2-12:00:00"]),
        (1000, ["1e3", "1e3s"]),
        (math.inf, [math.inf, "inf"]),
    ],
)
def test_forms_of_one_duration(seconds, forms):
    assert {read_duration(form) for form in forms} == {seconds}


@pytest.mark.parametrize(
    "wrong", ["", "h", "8:30", "1h30", "5ms", "1,5h", "-1", "-1h", "nan", -1, math.nan, True, [1]]
)
def test_anything_unclear_is_refused(wrong):
    with pytest.raises(ValueError, match="must be a number of seconds"):
        read_duration(wrong)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("0123456789.:-e hmsd", max_size=12))
def test_any_text_is_a_duration_or_a_value_error(text):
    with suppress(ValueError):
        assert read_duration(text) >= 0
