"""Telling apart the forms in which a Python function may return its results."""

from collections.abc import Mapping


def is_pair(returned: object, constrained: bool) -> bool:
    """Whether this is (objectives, constraints), and not two objectives or one dict by name."""
    if not (isinstance(returned, tuple | list) and len(returned) == 2):
        return False
    return constrained or _is_empty(returned[1])


def _is_empty(values: object) -> bool:
    if isinstance(values, float):
        return False
    if isinstance(values, tuple | list | Mapping):
        return not values
    return getattr(values, "size", None) == 0
