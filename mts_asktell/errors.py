"""The exceptions and warnings, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType


class ProblemError(ValueError):
    """A variable, objective, constraint or option is not valid."""


class ResultError(ValueError):
    """A result or a point was refused, and nothing changed."""


class UnknownTrialError(ResultError):
    """This optimizer never handed out such a trial."""


class ConflictingResultError(ResultError):
    """The trial or point already has a different outcome."""


class NoTrialAvailable(RuntimeError):
    """There is nothing to evaluate at the moment; the message says why."""


class LogError(ValueError):
    """The file is no log, is damaged, is being written, or belongs to another study."""


class Mistake(Exception):
    """A fault in a file or a command. The message names the cause and the remedy."""


class Notice(UserWarning):
    """Something that the user should know of, and that stops nothing."""


class LogNotice(Notice):
    """Something happened to a log that the engine could handle without losing a result."""


def suggestion(name: object, valid: Iterable[str]) -> str:
    """The end of a message about a wrong name: the nearest valid one, or else the first few."""
    by_folded = {option.casefold(): option for option in valid}
    if nearest := get_close_matches(str(name).casefold(), by_folded, n=1):
        return f"did you mean {by_folded[nearest[0]]!r}?"
    options = list(by_folded.values())
    return "expected " + ", ".join(map(repr, options[:10])) + (", ..." if options[10:] else "")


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
