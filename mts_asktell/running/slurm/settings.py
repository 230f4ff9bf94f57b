"""A study's `[slurm]` table."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import ProblemError, suggestion

# sbatch's options that would part a job from its trial: the short form, and why.
_REFUSED = {
    "--array": ("-a", "each trial is one job"),
    "--chdir": ("-D", "a job runs in its trial's folder; set workdir under [simulator]"),
    "--clusters": ("-M", "squeue would not follow; set SLURM_CLUSTERS in the environment"),
    "--quiet": ("-Q", "sbatch must say the job's id"),
    "--test-only": (None, "no job would be submitted"),
    "--wait": ("-W", "mts waits for the jobs itself"),
    "--wrap": (None, "a job runs the command under [simulator]"),
}


@dataclass(frozen=True)
class SlurmSettings:
    options: tuple[str, ...] = ()
    setup: tuple[str, ...] = ()

    def value_of(self, long: str, short: str | None) -> str | None:
        """What the options last give this one: empty for a mere flag, and None if it is absent."""
        found = None
        for word, following in zip(self.options, (*self.options[1:], ""), strict=False):
            if word in (long, short):
                found = following
            elif word.startswith(f"{long}="):
                found = word.partition("=")[2]
            elif short and word.startswith(short):
                found = word.removeprefix(short)
        return found


def read_slurm(table: Mapping[str, Any]) -> SlurmSettings:
    """Raises ProblemError."""
    for key in table.keys() - {"options", "setup"}:
        raise ProblemError(f"[slurm] unknown key {key!r}; {suggestion(key, ['options', 'setup'])}")
    settings = SlurmSettings(_texts(table, "options"), _texts(table, "setup"))
    for word in settings.options:
        if re.match(r"-[-\w]+\s|-[-\w]+=\S*\s+--?[a-zA-Z]", word):
            words = json.dumps(word.split())
            raise ProblemError(f"[slurm] options: no shell splits {word!r}; write {words[1:-1]}")
    if settings.options and not settings.options[0].startswith("-"):
        raise ProblemError(
            '[slurm] options must be those of sbatch, such as "--time=2:00:00", '
            f"not {settings.options[0]!r}"
        )
    for long, (short, why) in _REFUSED.items():
        if settings.value_of(long, short) is not None:
            raise ProblemError(f"[slurm] options cannot hold {long}: {why}")
    if any(re.search(r"^\s*#SBATCH", lines, re.MULTILINE) for lines in settings.setup):
        raise ProblemError("[slurm] setup: Slurm would ignore #SBATCH there; put it in options")
    return settings


def _texts(table: Mapping[str, Any], key: str) -> tuple[str, ...]:
    texts = table.get(key, [])
    texts = [texts] if isinstance(texts, str) else texts
    if not isinstance(texts, list) or not all(isinstance(t, str) and "\0" not in t for t in texts):
        raise ProblemError(f"[slurm] {key} must be a list of texts in quotes, not {texts!r}")
    return tuple(text.replace("\r\n", "\n") for text in texts)
