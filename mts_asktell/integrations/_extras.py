"""Importing a library that only an extra installs."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise an ImportError that gives the command to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        missing = error.name or module
        raise ModuleNotFoundError(
            f"{missing} is not installed. It comes with the {extra!r} extra: "
            f'run pip install ".[{extra}]" in a checkout of mts-asktell',
            name=missing,
        ) from error
