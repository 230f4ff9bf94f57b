"""MTS as a generator of the gest-api standard, which libEnsemble, Xopt and Optimas share."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from ..engine.admission import check_tell
from ..engine.trial import Trial, trial_in
from ..errors import NoTrialAvailable, ResultError, import_extra
from ..problem.variables import is_number, plain
from ..study.optimizer import Optimizer
from ..study.options import MOST_TRIALS_PER_ASK, check_options, whole_number
from ..study.view import ledger_of
from ._vocs import Translation

__all__ = ["MTSGenerator"]

_Generator: Any = import_extra("gest_api", "gest").Generator

# A point that went through single precision, or was printed with 6 digits, is the same point.
SAME_POINT_TOLERANCE = 1e-5


class MTSGenerator(_Generator):  # type: ignore[misc]
    """Suggests points for a VOCS and ingests their results, in any order.

    Args:
        seed, strategy, keep_model, log: As for `Optimizer`. The framework keeps the budget.
    """

    returns_id = True

    def __init__(
        self,
        vocs: Any,
        *,
        seed: int | None = None,
        strategy: str | None = None,
        keep_model: bool | None = None,
        log: str | os.PathLike[str] | None = None,
    ) -> None:
        super().__init__(vocs)
        self.vocs = vocs
        self._options = check_options(seed=seed, strategy=strategy, keep_model=keep_model)
        self._log = log
        self._optimizer: Optimizer | None = None
        self._log_is_closed = False
        self._held_back: list[Trial] = []

    def _validate_vocs(self, vocs: Any) -> None:
        self._translation = Translation(vocs)

    @property
    def optimizer(self) -> Optimizer:
        """The optimizer behind the generator, for its `front()` and `history()`."""
        # Made on first use: frameworks pickle a new generator, or build one in every MPI rank.
        if self._optimizer is None:
            self._optimizer = Optimizer(self._translation.problem, log=self._log, **self._options)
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
        """Take results. One with NaN is a failure, and one without `_id` comes from elsewhere.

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
            if _has_id(record):
                optimizer.tell(plain(record["_id"]), *self._translation.outputs(record))
                continue
            try:
                optimizer.add(self._translation.params(record), *self._translation.outputs(record))
            except ResultError as error:
                warnings.warn(f"result {index} is left out: {error}", stacklevel=2)

    def finalize(self) -> None:
        """Close the log, if there is one. A later `suggest` or `ingest` resumes it."""
        if self._log is not None and self._optimizer is not None:
            self._optimizer.close()
            self._log_is_closed = True

    def _open_optimizer(self) -> Optimizer:
        if self._log_is_closed:
            self._optimizer, self._held_back, self._log_is_closed = None, [], False
        return self.optimizer

    def _check(self, record: Mapping[str, Any]) -> None:
        trial_id = plain(record["_id"])
        with ledger_of(self.optimizer) as ledger:
            check_tell(ledger, trial_id, *self._translation.outputs(record))
            suggested = trial_in(ledger, int(trial_id)).params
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
