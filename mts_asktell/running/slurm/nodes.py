"""Steering jobs away from a broken node, which frees itself fastest and so gets most of them."""

from __future__ import annotations

import re
from collections.abc import Collection

from ..pool import Task
from .controller import Listed
from .settings import SlurmSettings


class Nodes:
    """The nodes that have run this study's jobs. A job on several says nothing about any one."""

    def __init__(self, settings: SlurmSettings) -> None:
        named = settings.value_of("--nodelist", "-w"), settings.value_of("--nodefile", "-F")
        self._may_choose = not any(named)
        self._never = settings.value_of("--exclude", "-x")
        self._failed_last: set[str] = set()
        self.seen: set[str] = set()

    def note(self, job: Listed) -> str | None:
        """The job's node, if it has just one."""
        if not (self._may_choose and re.fullmatch(r"[\w.-]+", job.nodes)):
            return None
        self.seen.add(job.nodes)
        return job.nodes

    def note_outcome(self, node: str, failed: bool) -> None:
        (self._failed_last.add if failed else self._failed_last.discard)(node)

    def options(self, task: Task, barred: Collection[str]) -> list[str]:
        """For sbatch. The probe of a whole study waits for no one node, but shuns the doubtful."""
        if task.machine in barred:
            return [f"--nodelist={task.machine}"]
        shunned = set(barred)
        if task.is_probe and self.seen - shunned - self._failed_last:
            shunned |= self._failed_last
        if not shunned:
            return []
        return [f"--exclude={','.join(filter(None, [self._never, *sorted(shunned)]))}"]
