"""A trial's batch script. It needs only bash on the nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from importlib.resources import files
from shlex import join, quote

from mts_evaluators.simulator import STDERR, STDOUT, Job

from .folder import CLAIM, SCRIPT, STATUS, files_to_read


def batch_script(job: Job, setup: Sequence[str]) -> str:
    """The variables that job.sh reads, its functions, and the calls of them."""
    variables = {
        "folder": str(job.folder),
        "script": SCRIPT,
        "claim": CLAIM,
        "status": STATUS,
        "stdout": STDOUT,
        "stderr": STDERR,
        "exit_codes": " ".join(map(str, job.exit_codes)),
        "timeout": "" if math.isinf(job.timeout) else f"{job.timeout:f}",
    }
    lines = [
        "#!/usr/bin/env bash",
        *(f"mts_{name}={quote(value)}" for name, value in variables.items()),
        f"mts_files=({join(files_to_read(job))})",
        "",
        files(__package__).joinpath("job.sh").read_text(encoding="utf-8"),
        *(f"export {name}={quote(value)}" for name, value in job.environment.items()),
        "mts_begin_setup",
        *setup,
        "",
        "trap - ERR",  # a function cannot clear it for its caller
        "mts_begin_steps",
        *(join(["mts_step", step.stdin or "/dev/null", *step.arguments]) for step in job.steps),
        'mts_finish "steps$mts_statuses"',
    ]
    return "\n".join(lines) + "\n"
