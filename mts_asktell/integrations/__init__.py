"""Adapters to other libraries. Each is imported, with its library, when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .gest import MTSGenerator
    from .optuna import MTSSampler
    from .pymoo import optimize_pymoo

__all__ = ["MTSGenerator", "MTSSampler", "optimize_pymoo"]

_MODULE_OF = {"MTSGenerator": "gest", "MTSSampler": "optuna", "optimize_pymoo": "pymoo"}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
