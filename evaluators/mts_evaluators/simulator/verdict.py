"""Judging a finished trial: how its steps ended, what the simulator said, and what was read."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from .errors import EvaluationFailed
from .processes import describe_exit
from .reading.folder import Folder, Reader
from .reading.source import Outcome, Reading
from .settings import Settings

ENDING = "mts-ending.json"


@dataclass(frozen=True)
class Ending:
    """How a job ended. A kept folder holds it, so that it can be judged again."""

    statuses: Sequence[int] = ()
    fault: str | None = None
    """What stopped it, such as a timeout."""

    def save(self, folder: Path) -> None:
        (folder / ENDING).write_text(json.dumps(asdict(self)) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, folder: Path) -> "Ending | None":
        try:
            return cls(**json.loads((folder / ENDING).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None


@dataclass(frozen=True)
class Verdict:
    outcomes: Mapping[str, Outcome]
    """Even where the simulator failed."""
    fault: EvaluationFailed | None
    """The simulator's."""
    unread: Sequence[str]
    """The outputs whose reading fails the trial."""

    @property
    def values(self) -> dict[str, float]:
        return {
            name: outcome.value if isinstance(outcome, Reading) else math.nan
            for name, outcome in self.outcomes.items()
        }


def judge(folder: Folder, ending: Ending | None, reader: Reader, settings: Settings) -> Verdict:
    """Without an `ending`, the steps are taken to have run well."""
    outcomes = reader.read(folder)
    unread = [name for name, outcome in outcomes.items() if reader.is_fatal(name, outcome)]
    try:
        reported = reader.reported_failure(folder)
    except EvaluationFailed as failure:
        reported = failure
    fault = ending and _fault_in(ending, settings, is_readable=not unread and not reported)
    return Verdict(outcomes, EvaluationFailed(fault) if fault else reported, unread)


def _fault_in(ending: Ending, settings: Settings, *, is_readable: bool) -> str | None:
    steps = settings.command
    if ending.fault:
        return ending.fault
    for number, (status, step) in enumerate(zip(ending.statuses, steps, strict=False), start=1):
        if status in settings.exit_codes:
            continue
        who = f"step {number} of the simulator, {step[0]}," if steps[1:] else "the simulator"
        fault = f"{who} {describe_exit(status)}"
        # After a crash, this advice would only let half-finished results through.
        if 0 <= status < 126 and (is_readable or number < len(steps)):
            codes = sorted({*settings.exit_codes, status})
            fault += f"\nif it does so after good runs, add exit_codes = {codes} to [simulator]"
        return fault
    if len(ending.statuses) < len(steps):
        return f"step {len(ending.statuses) + 1} of the simulator did not run to its end"
    return None
