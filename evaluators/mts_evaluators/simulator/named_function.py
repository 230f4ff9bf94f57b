"""A study's `function` as a worker process sees it: imported by name, answered in plain data."""

import inspect
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np

from .errors import SimulatorError, suggestion

_SHOWN_FRAMES = 4  # the innermost ones, where the user's own code usually is
_SHOWN_CHARACTERS = 2000


class NamedFunction:
    """The task of a worker that imports `module:function` from `search_path`."""

    def __init__(self, target: str, search_path: list[str]) -> None:
        self._target = target
        self._search_path = search_path

    def load(self) -> str | None:
        sys.path[:] = self._search_path
        try:
            self._function = _load(self._target)
        except (Exception, SystemExit) as error:
            return f"cannot load function {self._target!r}: {_describe(error)}"
        self._by_name = _takes_params(self._function)
        return None

    def answer(self, x: Sequence[float], params: Mapping[str, object]) -> tuple[bool, object]:
        """Whether the call succeeded, and its result or its error."""
        try:
            return True, _plain(self._function(params if self._by_name else np.array(x)))
        except (Exception, SystemExit) as error:
            return False, _describe(error)


def _load(target: str) -> Callable[..., object]:
    module, _, path = target.partition(":")
    found: Any = import_module(module)
    for name in path.split("."):
        if not hasattr(found, name):
            public = [other for other in dir(found) if not other.startswith("_")]
            raise SimulatorError(f"there is no {name!r}; {suggestion(name, public)}")
        found = getattr(found, name)
    if not callable(found):
        raise SimulatorError(f"{path!r} is not a function")
    function: Callable[..., object] = found
    return function


def _takes_params(function: Callable[..., object]) -> bool:
    with suppress(TypeError, ValueError):  # compiled functions may have no signature
        return next(iter(inspect.signature(function).parameters), None) == "params"
    return False


def _plain(value: Any) -> object:
    """The result in built-in types, so that the parent needs none of the function's imports."""
    if hasattr(value, "to_dict") and all(isinstance(key, str) for key in value.to_dict()):
        value = value.to_dict()
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, bool):
        return value
    return float(value) if isinstance(value, Real | Decimal) else repr(value)


def _describe(error: BaseException) -> str:
    if isinstance(error, SimulatorError):
        return str(error)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename != __file__ and "importlib" not in frame.filename
    ]
    where = "".join(traceback.format_list(frames[-_SHOWN_FRAMES:]))
    return f"{type(error).__name__}: {str(error)[:_SHOWN_CHARACTERS]}\n{where}".rstrip()
