"""An Optuna study's trials, mirrored in an Optimizer."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from ..engine.trial import Trial
from ..errors import NoTrialAvailable, ProblemError, ResultError
from ..problem.declarations import read_variable
from ..problem.problem import Problem
from ..problem.variables import Value
from ..study.optimizer import Optimizer
from ..study.view import ledger_of

Space: TypeAlias = dict[str, BaseDistribution]

# Each change of a range starts the search again. A user widens one a few times; one that changes
# more often depends on another parameter, and is left to random sampling.
MOST_RANGE_CHANGES = 3


class Finished:
    """The finished trials, and the parameters and constraints that the complete ones show."""

    def __init__(self) -> None:
        self.trials: list[FrozenTrial] = []
        self.constraints: dict[str, None] = {}
        self._shared: Space | None = None
        self._changes: Counter[str] = Counter()
        self._unfinished: list[int] = []
        self._read = 0

    def update(self, trials: Sequence[FrozenTrial]) -> None:
        """Take note of what is new in the study's list of all trials."""
        numbers = [*self._unfinished, *range(self._read, len(trials))]
        self._read = len(trials)
        self._unfinished = [number for number in numbers if not trials[number].state.is_finished()]
        for trial in (trials[number] for number in numbers):
            if trial.state.is_finished():
                self.trials.append(trial)
            # An objective that gives up with an infinite value may not reach its last parameters.
            if trial.state == TrialState.COMPLETE and all(map(math.isfinite, trial.values)):
                self.constraints |= dict.fromkeys(trial.constraints)
                self._narrow(trial.distributions)

    def space(self) -> Space:
        """The parameters that every complete trial has, each with its latest range."""
        return dict(self._shared or {})

    def is_left_out(self, name: str) -> bool:
        return self._shared is not None and name not in self._shared

    def _narrow(self, distributions: Space) -> None:
        if self._shared is None:
            self._shared = {name: each for name, each in distributions.items() if _fits(each)}
        for name, earlier in list(self._shared.items()):
            latest = distributions.get(name)
            if latest == earlier:
                continue
            self._changes[name] += 1
            if latest is None or not _fits(latest) or self._changes[name] > MOST_RANGE_CHANGES:
                del self._shared[name]
            else:
                self._shared[name] = latest


class Search:
    """An optimizer for one space and one set of constraints."""

    def __init__(
        self,
        space: Space,
        directions: Sequence[StudyDirection],
        constraints: Sequence[str],
        options: Mapping[str, Any],
    ) -> None:
        self.space = dict(space)
        self.constraints = list(constraints)
        # Optuna's names may be any text, so ours are positions.
        problem = Problem(
            {f"x{i}": _declare(each) for i, each in enumerate(space.values())},
            {f"f{i}": each.name for i, each in enumerate(directions)},
            {f"g{i}": "<= 0" for i in range(len(constraints))},
        )
        self._optimizer = Optimizer(problem, **options)
        self._asked: dict[int, Trial] = {}
        self._unused: deque[Trial] = deque()
        self._told = 0

    def catch_up(self, finished: Sequence[FrozenTrial]) -> None:
        for trial in finished[self._told :]:
            self._told += 1
            # Refused: a point outside today's ranges, or a second, different result at a point.
            with suppress(ResultError):
                self._tell(trial)

    def ask(self, trial: FrozenTrial) -> dict[str, Any] | None:
        """The trial's parameters; None if every point of a finite space is taken."""
        # A partly enqueued trial will not use its candidate, so each such trial gets a fresh one.
        reuse = self._unused and not trial.system_attrs.get("fixed_params")
        try:
            asked = self._unused.popleft() if reuse else self._optimizer.ask()
        except NoTrialAvailable:
            return None
        self._asked[trial.number] = asked
        return self._in_optunas_terms(asked)

    def _tell(self, trial: FrozenTrial) -> None:
        objectives = [math.nan] * len(self._optimizer.problem.objective_names)
        if trial.state == TrialState.COMPLETE:
            objectives = trial.values
        given = trial.constraints  # Optuna counts a constraint that was not set as met
        constraints = [given.get(name, 0.0) for name in self.constraints]
        if asked := self._asked.pop(trial.number, None):
            if self._was_used(asked, trial):
                self._optimizer.tell(asked, objectives, constraints)
                return
            self._unused.append(asked)
        if self.space.keys() <= trial.params.keys():
            pairs = enumerate(self.space.items())
            point = {f"x{i}": _to_ours(each, trial.params[name]) for i, (name, each) in pairs}
            self._optimizer.add(point, objectives, constraints)
            with ledger_of(self._optimizer) as ledger:
                self._unused = deque(each for each in self._unused if each.id in ledger.pending)

    def _was_used(self, asked: Trial, trial: FrozenTrial) -> bool:
        """Whether the trial took these values, as far as it got before it ended."""
        pairs = zip(self.space.items(), asked.params.values(), strict=True)
        return all(
            _to_ours(each, trial.params[name]) == value
            for (name, each), value in pairs
            if name in trial.params
        )

    def _in_optunas_terms(self, asked: Trial) -> dict[str, Any]:
        pairs = zip(self.space.items(), asked.params.values(), strict=True)
        return {
            name: each.choices[int(value)] if isinstance(each, CategoricalDistribution) else value
            for (name, each), value in pairs
        }


def _declare(distribution: Any) -> dict[str, Any]:
    if isinstance(distribution, CategoricalDistribution):
        # By position, since a choice may be None or NaN; as text, since the order means nothing.
        positions = dict.fromkeys(_to_ours(distribution, each) for each in distribution.choices)
        return {"choices": list(positions)}
    table = {"low": distribution.low, "high": distribution.high, "log": distribution.log}
    if isinstance(distribution, IntDistribution):
        table["type"] = "int"
    return table | ({} if distribution.step is None else {"step": distribution.step})


def _fits(distribution: BaseDistribution) -> bool:
    """False for the likes of a 64-bit random seed, which has too many values to search."""
    try:
        read_variable("", _declare(distribution))
    except ProblemError:
        return False
    return True


def _to_ours(distribution: BaseDistribution, value: Any) -> Value:
    position_or_number = distribution.to_internal_repr(value)
    if isinstance(distribution, CategoricalDistribution):
        return str(int(position_or_number))
    return position_or_number
