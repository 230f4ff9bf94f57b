"""MTS as a generator of the gest-api standard, which libEnsemble, Xopt and Optimas share."""

from __future__ import annotations

import copy
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from ..engine.admission import check_tell, refuse_unless_same, row_of
from ..engine.trial import Trial, trial_in
from ..errors import NoTrialAvailable, ResultError, import_extra
from ..problem.variables import is_number, plain
from ..study.amendments import add_failure
from ..study.optimizer import Optimizer
from ..study.options import MOST_TRIALS_PER_ASK, check_options, whole_number
from ..study.view import ledger_of
from ._vocs import Translation, failure_in

__all__ = ["MTSGenerator"]

_Generator: Any = import_extra("gest_api", "gest").Generator

# A point that went through single precision, or was printed with 6 digits, is the same point.
SAME_POINT_TOLERANCE = 1e-5


class MTSGenerator(_Generator):  # type: ignore[misc]
    """Suggests points for a VOCS and ingests their results, in any order.

    Args:
        formulas: As for `Problem`. An objective or a constraint of the VOCS that has a formula's
            name is computed, and a constraint on variables alone is never broken.
        seed, strategy, keep_model, noisy, log: As for `Optimizer`. The framework keeps the budget.
    """

    returns_id = True

    def __init__(
        self,
        vocs: Any,
        *,
        formulas: Mapping[str, str] | None = None,
        seed: int | None = None,
        strategy: str | None = None,
        keep_model: bool | None = None,
        noisy: bool | None = None,
        log: str | os.PathLike[str] | None = None,
    ) -> None:
        self._formulas = formulas
        super().__init__(vocs)
        self.vocs = vocs
        self._options = check_options(seed, strategy, keep_model, noisy)
        # Optimas changes the working directory before the log is opened.
        self._log = None if log is None else Path(log).absolute()
        self._optimizer: Optimizer | None = None
        self._log_is_closed = False
        self._held_back: list[Trial] = []
        self._original: MTSGenerator | None = None
        """The generator that this is a deep copy of."""
        self._successor: MTSGenerator | None = None
        """The deep copy that has taken over the study."""

    def _validate_vocs(self, vocs: Any) -> None:
        self._translation = Translation(vocs, self._formulas)

    def __getstate__(self) -> dict[str, Any]:
        """A copy takes the study along, or else opens the log when it is first used."""
        state = vars(self) | {"_original": None, "_successor": None}
        return state if self._log is None else state | {"_optimizer": None, "_held_back": []}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = copy.copy(self)
        twin.__dict__.update(copy.deepcopy(self.__getstate__(), memo), _original=self)
        return twin

    @property
    def optimizer(self) -> Optimizer:
        """The optimizer behind the generator, for its `front()` and `history()`.

        Xopt works on a deep copy of the generator. Once it has, this is the copy's optimizer.
        """
        if self._successor is not None:
            return self._successor.optimizer
        # Made on first use: frameworks pickle a new generator, or build one in every MPI rank.
        if self._optimizer is None:
            if self._log is not None:
                self._take_over()
            self._optimizer = Optimizer(self._translation.problem, log=self._log, **self._options)
            self._log_is_closed = False
            self._enqueue_defaults(self._optimizer)
        return self._optimizer

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly `num_points` new points (by default 1); a ValueError if fewer are left."""
        wanted = 1 if num_points is None else num_points
        count = whole_number("num_points", wanted, most=MOST_TRIALS_PER_ASK)
        optimizer = self._open_optimizer()
        with ledger_of(optimizer) as ledger:
            held = [trial for trial in self._held_back if trial.id in ledger.pending]
        self._held_back = held
        try:
            while len(held) < count:
                held.append(optimizer.ask())
        except NoTrialAvailable as why:
            raise ValueError(f"cannot suggest {count} points, only {len(held)}: {why}") from None
        self._held_back = held[count:]
        return [self._translation.record(each.params) | {"_id": each.id} for each in held[:count]]

    def ingest(self, results: Iterable[Mapping[str, Any]]) -> None:
        """Take results. One without `_id` comes from elsewhere.

        One with NaN, or that Xopt or Optimas has marked as failed, is a failure.
        A fault in a result with an `_id` raises a ValueError, and none of `results` is taken.
        A result from elsewhere that cannot be used is left out with a warning.
        """
        optimizer = self._open_optimizer()
        records = list(results)
        for index, record in enumerate(records):
            if _has_id(record):
                try:
                    self._check(record)
                except ResultError as error:
                    raise type(error)(f"result {index}: {error}") from None
        for index, record in enumerate(records):
            if "xopt_error" in record:
                self._take_over()
            if _has_id(record):
                self._tell(optimizer, record)
                continue
            try:
                self._add(optimizer, record)
            except ResultError as error:
                warnings.warn(f"result {index} is left out: {error}", stacklevel=2)

    def add_data(self, data: Any) -> None:
        """Take the table of earlier results in `Xopt(data=...)`. Its ids are another run's."""
        if data is not None:
            self.ingest([row | {"_id": None} for row in data.to_dict(orient="records")])

    def finalize(self) -> None:
        """Close the log, if there is one. A later `suggest` or `ingest` resumes it."""
        if self._log is not None and self._optimizer is not None:
            self._optimizer.close()
            self._log_is_closed = True

    def _open_optimizer(self) -> Optimizer:
        if self._log is not None and self._successor is not None:
            self._successor.finalize()
        self._successor = None
        if self._log_is_closed:
            self._optimizer, self._held_back = None, []
        return self.optimizer

    def _take_over(self) -> None:
        """Free the log for this copy, and show its results to whoever holds the original."""
        if (original := self._original) is not None:
            original.finalize()
            original._successor = self  # noqa: SLF001

    def _enqueue_defaults(self, optimizer: Optimizer) -> None:
        if (start := self._translation.start) is None:
            return
        try:
            optimizer.enqueue(start)
        except ResultError as error:
            warnings.warn(f"the default values are not evaluated: {error}", stacklevel=2)

    def _tell(self, optimizer: Optimizer, record: Mapping[str, Any]) -> None:
        if (reason := failure_in(record)) is None:
            optimizer.tell(plain(record["_id"]), self._translation.outputs(record))
        else:
            optimizer.fail(plain(record["_id"]), reason)

    def _add(self, optimizer: Optimizer, record: Mapping[str, Any]) -> None:
        params = self._translation.params(record)
        if (reason := failure_in(record)) is None:
            optimizer.add(params, self._translation.outputs(record))
        else:
            add_failure(optimizer, params, reason)

    def _check(self, record: Mapping[str, Any]) -> None:
        with ledger_of(self.optimizer) as ledger:
            trial_id = row_of(ledger, plain(record["_id"]))
            if failure_in(record) is None:
                check_tell(ledger, trial_id, self._translation.outputs(record))
            elif trial_id not in ledger.pending:
                refuse_unless_same(ledger, trial_id, None)
            suggested = trial_in(ledger, trial_id).params
        for name, value in self._translation.params(record).items():
            if not _is_same(suggested[name], value):
                raise ResultError(
                    f"_id {trial_id} has {name} = {suggested[name]!r}, not {value!r}; "
                    "give a result at another point without _id"
                )


def _has_id(record: Mapping[str, Any]) -> bool:
    """In a table of results, rows from elsewhere have None or NaN in that column."""
    if not isinstance(record, Mapping):
        raise ResultError(f"results must be a list of dicts, but holds {record!r}")
    trial_id = plain(record.get("_id"))
    return trial_id is not None and not (is_number(trial_id) and math.isnan(trial_id))


def _is_same(suggested: Any, returned: Any) -> bool:
    if isinstance(suggested, float) and is_number(returned):
        return math.isclose(suggested, returned, rel_tol=SAME_POINT_TOLERANCE)
    return bool(suggested == returned)
