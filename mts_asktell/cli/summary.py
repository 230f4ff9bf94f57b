"""What a study has come to: the end of `mts run`, and all of `mts status`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import moocore
import numpy as np

from mts_evaluators.cec2009 import Benchmark

from ..engine.ledger import ADDED
from ..problem.problem import definition_of
from ..results.display import counted, listed
from ..results.tables import Front
from ..study.view import Study, ledger_of
from .terminal import aligned, note, say

_SHOWN_PER_KIND = 12  # rows of constraints or variables; more would scroll the summary away
_REASON_LINES = 2  # the cause, and where the trial's files are kept
_LABEL_WIDTH = 11


def announce(study: Study) -> None:
    """Say where a run starts from, unless that is the beginning of a budget."""
    if study.done:
        spent = study.budget is not None and study.evaluated >= study.budget
        note("The study is done already." + (" A larger --budget extends it." if spent else ""))
        return
    if study.evaluated:
        note(f"Resuming after {progress_of(study)} evaluations.")
    if study.budget is None:
        note("The study has no budget, so it runs until Ctrl-C.")


def show_summary(study: Study, log: Path, builtin: Benchmark | None = None) -> None:
    front = study.front()
    facts = {
        "Evaluated": _progress(study),
        "Pending": _pending(study),
        "Failure": _last_failure(study),
        "Front": _front_size(front),
        "IGD": _igd(study, front, builtin) if builtin else "",
        "Log": f"{log} ({study.strategy} strategy, seed {study.seed})",
    }
    if len(front):
        say("\n".join(_extremes(front, with_variables=builtin is None)) + "\n")
    for label, text in facts.items():
        if text:
            say(label.ljust(_LABEL_WIDTH) + text.replace("\n", "\n" + " " * _LABEL_WIDTH))


def summary_fields(study: Study) -> dict[str, Any]:
    """The summary for programs. The first six keys are those of a server's status."""
    front = study.front()
    return {
        "study": study.study_id,
        "evaluated": study.evaluated,
        "failed": study.failed,
        "pending": len(study.pending()),
        "budget": study.budget,
        "done": study.done,
        "added": _added(study),
        "front_size": len(front),
        "feasible": bool(front.feasible.any()),
        "strategy": study.strategy,
        "seed": study.seed,
    }


def progress_of(study: Study) -> str:
    return f"{study.evaluated:,}" + ("" if study.budget is None else f" of {study.budget:,}")


def _progress(study: Study) -> str:
    text = f"{progress_of(study)}, {study.failed:,} failed"
    if added := _added(study):
        text += f", plus {added:,} imported"
    if not study.done:
        return text
    budget_spent = study.budget is not None and study.evaluated >= study.budget
    return f"{text}; done" if budget_spent else f"{text}; done, since no other point exists"


def _added(study: Study) -> int:
    with ledger_of(study) as ledger:
        return ledger.status.count(ADDED)


def _pending(study: Study) -> str:
    pending = [trial.id for trial in study.pending()]
    return f"{counted(len(pending), 'trial')}: {listed(pending)}" if pending else ""


def _last_failure(study: Study) -> str:
    if not study.failed:
        return ""
    with ledger_of(study) as ledger:
        trial = max(row for row in ledger.reasons if not ledger.is_added(row))
        reason = ledger.reasons[trial] or "no reason was given"
    return f"trial {trial}: " + "\n".join(reason.splitlines()[:_REASON_LINES])


def _front_size(front: Front) -> str:
    if not len(front):
        return "no results yet"
    if front.feasible.all():
        return counted(len(front), "point") + (
            "" if front.errors is None else ", by estimated values"
        )
    return f"no feasible point; it holds the {counted(len(front), 'least violating point')}"


def _igd(study: Study, front: Front, builtin: Benchmark) -> str:
    if not front.feasible.any():
        return ""
    if len(front) > builtin.front_size:
        front = study.front(builtin.front_size)
    igd = moocore.igd(front.objectives, ref=builtin.reference_front())
    return f"{igd:.5g} ({counted(len(front), 'point')} against the true front of {builtin.name})"


def _extremes(front: Front, *, with_variables: bool) -> list[str]:
    """A column for the front's best point in each objective."""
    problem = front.problem
    best = np.argmin(front.objectives * definition_of(problem).signs, axis=0)
    goals = problem.to_dict()
    rows = [["", *(f"best {name}" for name in problem.objective_names)]]
    rows.append(["id", *map(str, front.ids[best])])
    for kind, values in (("objectives", front.objectives), ("constraints", front.constraints)):
        labels = [f"{name} ({goal})" for name, goal in goals[kind].items()]
        rows += _section(labels, values[best].T.tolist(), cut=kind == "constraints")
    if with_variables:
        points = [definition_of(problem).params_of(x) for x in front.x[best]]
        names = list(problem.variable_names)
        rows += _section(names, [[point[name] for point in points] for name in names], cut=True)
    return aligned(rows)


def _section(labels: list[str], values: list[Any], *, cut: bool) -> list[list[str]]:
    rows = [
        [label, *(f"{each:.6g}" if isinstance(each, float) else str(each) for each in row)]
        for label, row in zip(labels, values, strict=True)
    ]
    if cut and len(rows) > _SHOWN_PER_KIND:
        more = f"and {len(rows) - _SHOWN_PER_KIND:,} more"
        rows[_SHOWN_PER_KIND:] = [[more, *[""] * len(values[0])]]
    return rows
