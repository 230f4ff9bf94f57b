"""One point from start to end, told as it goes."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from mts_evaluators.simulator import EvaluationFailed, Program, Simulator
from mts_evaluators.simulator.reading.folder import Folder
from mts_evaluators.simulator.reading.source import Reading
from mts_evaluators.simulator.setup import PARAMS
from mts_evaluators.simulator.verdict import Ending, Verdict

from ...errors import Mistake
from ...files.one_point import point_in, point_to_try, with_formulas
from ...files.plan import Evaluator, read_plan
from ...problem.problem import definition_of
from ...results.display import duration, listed
from ...search.contract import Array
from ..terminal import command_line
from . import sections
from .offers import Offers

_NO_SIMULATOR = """the study has no [simulator] table, so there is nothing to try. Add one such as:

[simulator]
command = ["solver", "model.inp"]   # the program and its arguments
templates = ["model.inp"]           # its input files, with {{name}} where a variable belongs"""


class Attempt:
    def __init__(self, study: str, write: Callable[[str], None], find: str | None) -> None:
        self._study = study
        self._write = write
        self._find = find
        self._plan = read_plan(study)
        self._problem = self._plan.problem
        if self._plan.make_evaluator is None:
            raise Mistake(_NO_SIMULATOR)

    def run(self, assignments: Sequence[str]) -> dict[str, float]:
        """The outputs by name. A trial that fails is a Mistake."""
        x, origin = point_to_try(self._plan, assignments)
        params = definition_of(self._problem).params_of(x)
        with closing(self._plan.new_evaluator()) as evaluator:
            program = _program_of(evaluator, needed_for="--find" if self._find else None)
            evaluator.check()
            self._show(f"Point: {origin}", sections.point(self._problem, params))
            if program is None:
                return self._call(evaluator, x)
            try:
                self._show("Filled in", sections.filled(program, params))
                self._show("Running", sections.steps(program, params))
            except EvaluationFailed as failure:
                raise Mistake(f"this trial would fail: {failure}") from None
            started = time.monotonic()
            path, ending = program.execute("try", 0, x.tolist(), params)
            ending.save(path)
        seconds = time.monotonic() - started
        took = f"{seconds:.2g} s" if seconds < 60 else duration(seconds)
        self._show(f"After {took}, the folder is kept: {path}", sections.written(program, path))
        return self._examine(program, Folder(path), ending, x)

    def read(self, path: Path) -> dict[str, float]:
        """As `run`, for a folder that has been run in."""
        if not path.is_dir():
            raise Mistake(f"--folder: {path} is no folder; `mts try` prints the one that it keeps")
        program = _program_of(self._plan.new_evaluator(), needed_for="--folder")
        assert program
        ending, x = Ending.load(path), point_in(self._problem, path / PARAMS)
        unknown = [] if ending else ["Nothing there says whether the simulator ended well."]
        self._show(f"Reading {path}", [*sections.written(program, path), *unknown])
        return self._examine(program, Folder(path), ending, x)

    def _call(self, evaluator: Evaluator, x: Array) -> dict[str, float]:
        problem = self._problem
        try:
            outputs = evaluator.evaluate(0, x, definition_of(problem).params_of(x))
        except EvaluationFailed as failure:
            raise Mistake(f"this trial would fail: {failure}") from None
        if not isinstance(outputs, Mapping):
            names = problem.objective_names + problem.constraint_names
            outputs = dict(zip(names, (*outputs[0], *outputs[1]), strict=True))
        self._show("Outputs", sections.values(outputs))
        return self._conclude(x, outputs, "")

    def _examine(
        self, program: Program, folder: Folder, ending: Ending | None, x: Array | None
    ) -> dict[str, float]:
        verdict = program.judge(folder, ending)
        again = command_line("try", self._study, "--folder", folder.path)
        self._show("Lines that may tell of trouble", sections.warnings(program, folder))
        if verdict.fault:
            raise Mistake(f"this trial would fail: {verdict.fault}{program.tails(folder.path)}")
        self._show("Outputs", sections.readings(verdict.outcomes))
        absent = [name for name, each in verdict.outcomes.items() if not isinstance(each, Reading)]
        if absent or self._find:
            self._offer(Offers(program, folder), verdict, absent)
        if verdict.unread:
            causes = [str(verdict.outcomes[name]).partition("\n")[0] for name in verdict.unread]
            raise Mistake(
                "the simulator ran well, but its output could not be read:\n  "
                + "\n  ".join(dict.fromkeys(causes))
                + f"\nMend [outputs], then read the folder again, which runs nothing:\n  {again}"
                + "\nAdd --find with a word or a number from the output to get its entry."
            )
        remark = f"Nothing would be recorded for {listed(absent)}. " * bool(absent)
        return self._conclude(x, verdict.values, remark)

    def _offer(self, offers: Offers, verdict: Verdict, absent: Sequence[str]) -> None:
        if self._find:
            name = absent[0] if len(absent) == 1 else "NAME"
            lines = offers.for_search(self._find, name) or ["Nothing like it was found."]
            self._show(f"Entries for {self._find!r}", lines)
            return
        unadvised = [name for name in absent if "[outputs]:" not in str(verdict.outcomes[name])]
        offered = {name: offers.for_name(name) for name in unadvised}
        for name, lines in offered.items():
            self._show(f"Entries that may be meant for {name!r}, to go under [outputs]", lines)
        if not all(offered.values()):
            self._show("What there is to read", offers.overview())

    def _conclude(
        self, x: Array | None, outputs: Mapping[str, float], remark: str
    ) -> dict[str, float]:
        values = with_formulas(self._problem, x, outputs)
        self._show("Objectives and constraints", sections.aims(self._problem, values))
        aims = self._problem.objective_names + self._problem.constraint_names
        if broken := [name for name in aims if not math.isfinite(values.get(name, 0.0))]:
            raise Mistake(f"this trial would fail: there is no finite value for {listed(broken)}")
        run = command_line("run", self._study)
        self._write(f"{remark}If these are the right numbers, start the study: {run}")
        return dict(outputs)

    def _show(self, title: str, lines: Iterable[str]) -> None:
        if body := [f"  {line}".rstrip() for line in lines]:
            self._write("\n".join([title, *body, ""]))


def _program_of(evaluator: Evaluator, needed_for: str | None) -> Program | None:
    program = evaluator.program if isinstance(evaluator, Simulator) else None
    if program is None and needed_for:
        raise Mistake(f"{needed_for} is for a study with a command; this one has no files to read")
    return program
