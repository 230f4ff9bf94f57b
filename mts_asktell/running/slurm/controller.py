"""Slurm's commands: sbatch, squeue and scancel. Nothing here needs its accounting."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..pool import ClusterError, describe
from .folder import OUTPUT, SCRIPT, JobFolder

# Slurm's own clients give up well before this.
_SECONDS_TO_ANSWER = 120
# The folder comes last, since its path may hold anything. A width of 0 is no limit.
_FIELDS = "JobID:0|,State:0|,RestartCnt:0|,NodeList:0|,Reason:0|,WorkDir:0"
_ROW = re.compile(r"(\d+)\|(\w+)\|(\d+)\|([^|]*)\|([^|]*)\|")
_OURS = re.compile(r"^(.*)/(mts-(?:trial|probe)-[\w-]+) *$", re.MULTILINE)
# Variables that would hide jobs, spare them, or do what [slurm] options may not.
_UNWANTED = re.compile(r"SQUEUE_|SCANCEL_|SBATCH_(WAIT|ARRAY_INX)$")
# Where mts is itself a job, its resources would pass to each srun of the trials.
_OF_OUR_JOB = re.compile(r"SLURM_(?!CONF|CLUSTERS$|JWT$)|SRUN_CPUS_PER_TASK$")
_PASSING = re.compile(
    r"(Max|Grp)SubmitJob|temporarily|queue full|Unable to contact slurm controller|Socket timed out"
    r"|Zero Bytes were transmitted|standby mode|Required partition not available"
)
# A limit on a job's size or time is refused in the same words, below a line that names the limit.
_POLICY = "job submit limit"
_OTHER_LIMIT = re.compile(r"(QOS|Assoc)(Max|Min|Grp)|Max\w+PerAccount")


class Listed(NamedTuple):
    """A job as squeue shows it."""

    id: str
    state: str
    restarts: int
    nodes: str
    reason: str


def require_slurm() -> None:
    """Raise ClusterError unless the controller answers."""
    for program in "sbatch", "squeue", "scancel":
        if not shutil.which(program):
            raise ClusterError(
                f"--slurm needs {program}, which is not on PATH. Run mts on a node of the cluster"
            )
    list_jobs()


def list_jobs() -> dict[str, list[Listed]]:
    """This user's jobs by the name of their folder, with those that have lately ended."""
    options = "--all", "--noheader", "--states=all", f"--user={os.getuid()}", f"--Format={_FIELDS}"
    jobs = defaultdict(list)
    for line, folder in _OURS.findall(_run("squeue", *options)):
        if not (row := _ROW.match(line)):  # to skip it would be to submit that job again
            raise ClusterError(f"cannot read this line from squeue: {line}/{folder}")
        job, state, restarts, nodes, reason = row.groups()
        jobs[folder].append(Listed(job, state, int(restarts), nodes, reason))
    return jobs


def cancel(job_ids: Collection[str], *filters: str) -> None:
    if job_ids:
        _run("scancel", "--quiet", *filters, *job_ids)


def start_sbatch(folder: JobFolder, options: Sequence[str]) -> subprocess.Popen[bytes]:
    """It may take minutes, since it tries again by itself while the queue is full."""
    name = f"--job-name=mts-{folder.ticket.study}"
    output = f"--output={_literal(str(folder.path / OUTPUT))}"
    defaults = "--parsable", name, output, "--open-mode=append"
    with folder.new_answer() as answer:
        return subprocess.Popen(
            ["sbatch", *defaults, *options, SCRIPT],
            cwd=folder.path,
            env=_environment() | {"PWD": str(folder.path)},
            stdin=subprocess.DEVNULL,
            stdout=answer,
            stderr=answer,
            start_new_session=True,
        )


def will_pass(refusal: str) -> bool:
    """Whether sbatch's refusal is for a full queue or an absent controller, and not for the job."""
    if _PASSING.search(refusal):
        return True
    return _POLICY in refusal and not _OTHER_LIMIT.search(refusal)


def _literal(path: str) -> str:
    """Slurm expands % in the whole path of a job's output, unless that holds a backslash."""
    return path.replace("\\", "\\\\") if "\\" in path else path.replace("%", "%%")


def _environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not _UNWANTED.match(name)}
    if "SLURM_JOB_ID" in kept:
        kept = {name: value for name, value in kept.items() if not _OF_OUR_JOB.match(name)}
    if "SBATCH_CLUSTERS" in kept:  # squeue and scancel must go where sbatch does
        kept["SLURM_CLUSTERS"] = kept["SBATCH_CLUSTERS"]
    return kept


def _run(*command: str) -> str:
    try:
        done = subprocess.run(
            command,
            env=_environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS_TO_ANSWER,
            start_new_session=True,  # a second Ctrl-C must not stop scancel
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ClusterError(f"{command[0]} failed: {describe(error)}") from None
    if done.returncode:
        raise ClusterError(f"{command[0]} failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout.decode(errors="replace")
