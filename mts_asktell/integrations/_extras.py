"""The numbers among all else that another library's result holds."""

from __future__ import annotations

from collections.abc import Container, Mapping
from itertools import islice
from typing import Any

from ..problem.declarations import is_name
from ..problem.told import MOST_EXTRAS
from ..problem.variables import is_number, plain


def extra_outputs(result: Mapping[Any, Any], taken: Container[str]) -> dict[str, Any]:
    """Text, arrays and what is over the limit are passed over, since the library allows them."""
    numbers = (
        (name, plain(value))
        for name, value in result.items()
        if is_name(name) and name not in taken and not name.startswith("_")
        if is_number(plain(value)) or isinstance(plain(value), bool)
    )
    return dict(islice(numbers, MOST_EXTRAS))
