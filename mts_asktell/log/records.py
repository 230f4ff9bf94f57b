"""The kinds of record, and the header."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from ..engine.engine import Options
from ..problem.problem import Problem
from ..search.strategies import STRATEGIES

FORMAT_VERSION = 2

Record: TypeAlias = tuple[Any, ...] | list[Any]

HEADER = "header"  # [HEADER, map]: a later one raises the format, or turns `noisy` on
ASK = "ask"  # [ASK, id, x]
TELL = "tell"  # [TELL, id, values], and perhaps a map of OUTPUTS and RUN_AT
FAIL = "fail"  # [FAIL, id, reason]
ADD = "add"  # [ADD, id, x, values], and perhaps a map of OUTPUTS and REASON
REOPEN = "reopen"  # [REOPEN, id]
OFFER = "offer"  # [OFFER, id]: a reopened trial is handed out again
ENQUEUE = "enqueue"  # [ENQUEUE, x]
BUDGET = "budget"  # [BUDGET, number]
SIMULATOR = "simulator"  # [SIMULATOR, map]: its fingerprint
TIME = "time"  # [TIME, seconds since 1970]: of the records that follow
RESTART = "restart"  # [RESTART, map]: the search begins anew from every result so far
GAP = "gap"  # [GAP, offset, length]: `mts recover` left out damaged bytes here

OUTPUTS, RUN_AT, REASON = "outputs", "x", "reason"


class LaterFormat(Exception):
    """The header is of a release that came after this one."""


def with_details(record: tuple[Any, ...], details: dict[str, Any]) -> tuple[Any, ...]:
    """Those that are None are left out, and so is the map if they all are."""
    given = {key: value for key, value in details.items() if value is not None}
    return (*record, given) if given else record


@dataclass(frozen=True)
class Header:
    study_id: str
    problem: Problem
    seed: int
    strategy: str
    keep_model: bool
    noisy: bool = False
    format: int = FORMAT_VERSION

    @property
    def options(self) -> Options:
        return Options(self.seed, self.strategy, self.keep_model, self.noisy)

    def record(self) -> tuple[str, dict[str, Any]]:
        options = self.options._asdict()
        return HEADER, {
            "format": self.format,
            "study": self.study_id,
            "problem": self.problem.to_dict(),
            "seed": options.pop("seed"),
            "options": options,
            **software(self.strategy),
        }

    @classmethod
    def from_map(cls, fields: dict[str, Any]) -> Header:
        options = fields["options"] if fields["format"] in range(1, FORMAT_VERSION + 1) else None
        if options is None or options["strategy"] not in STRATEGIES:
            raise LaterFormat(
                f"it was written by a later mts-asktell (log format {fields['format']}); "
                "upgrade to open it"
            )
        header = cls(
            fields["study"],
            Problem(**fields["problem"]),
            fields["seed"],
            options["strategy"],
            options["keep_model"],
            fields["format"] > 1 and options["noisy"],
            fields["format"],
        )
        if type(header.seed) is not int or header.seed < 0:
            raise ValueError("the seed is not a whole number")
        return header


def software(strategy: str) -> dict[str, Any]:
    """What else the candidates depend on."""
    return {"revision": STRATEGIES[strategy].revision, "versions": dict(_versions())}


@cache
def _versions() -> dict[str, str]:
    from importlib.metadata import version  # slow to import

    return {name: version(name) for name in ("mts-asktell", "numpy")}
