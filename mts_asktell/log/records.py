"""The kinds of record, and the header."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..errors import LogError
from ..problem.problem import Problem
from ..search.strategies import STRATEGIES

FORMAT_VERSION = 1

HEADER = "header"  # [HEADER, map]
ASK = "ask"  # [ASK, id, x]
TELL = "tell"  # [TELL, id, values]
FAIL = "fail"  # [FAIL, id, reason]
ADD = "add"  # [ADD, id, x, values]
BUDGET = "budget"  # [BUDGET, number]
RESTART = "restart"  # [RESTART, map]: the search begins anew from every result so far
GAP = "gap"  # [GAP, offset, length]: `mts recover` left out damaged bytes here


@dataclass(frozen=True)
class Header:
    """With the order of events, this fixes every candidate."""

    study_id: str
    problem: Problem
    seed: int
    strategy: str
    keep_model: bool

    def record(self) -> tuple[str, dict[str, Any]]:
        return HEADER, {
            "format": FORMAT_VERSION,
            "study": self.study_id,
            "problem": self.problem.to_dict(),
            "seed": self.seed,
            "options": {"strategy": self.strategy, "keep_model": self.keep_model},
            **software(self.strategy),
        }

    @classmethod
    def from_map(cls, fields: dict[str, Any]) -> Header:
        options = fields["options"] if fields["format"] == FORMAT_VERSION else None
        if options is None or options["strategy"] not in STRATEGIES:
            raise LogError(
                f"it was written by a later mts-asktell (log format {fields['format']}); "
                "upgrade to open it"
            )
        header = cls(
            fields["study"],
            Problem(**fields["problem"]),
            fields["seed"],
            options["strategy"],
            options["keep_model"],
        )
        if type(header.seed) is not int or header.seed < 0:
            raise ValueError("the seed is not a whole number")
        return header


def software(strategy: str) -> dict[str, Any]:
    """What else the candidates depend on."""
    from importlib.metadata import version  # slow to import

    packages = ("mts-asktell", "numpy")
    return {
        "revision": STRATEGIES[strategy].revision,
        "versions": {name: version(name) for name in packages},
    }
