"""MTS as an Optuna sampler."""

from __future__ import annotations

import os
import threading
import warnings
import zlib
from typing import Any

import numpy as np

from ..errors import import_extra
from ..study.options import check_options

import_extra("optuna", "optuna")

from optuna.distributions import BaseDistribution  # noqa: E402
from optuna.samplers import BaseSampler, RandomSampler  # noqa: E402
from optuna.study import Study  # noqa: E402
from optuna.trial import FrozenTrial  # noqa: E402

from ._optuna_study import Finished, Search, Space  # noqa: E402

__all__ = ["MTSSampler"]


class MTSSampler(BaseSampler):
    """Samples with MTS, for one or several objectives, and heeds `trial.set_constraint`.

    It learns the parameters from the first complete trial, and samples at random until then.
    The study's storage is its only record, so it carries on from a study that is loaded.

    Args:
        seed, strategy, keep_model, noisy: As for `Optimizer`.
        warn_independent_sampling: Warn of a parameter that is left to random sampling because
            some complete trials lack it, or its range keeps changing.
    """

    def __init__(
        self,
        *,
        seed: int | None = None,
        strategy: str | None = None,
        keep_model: bool | None = None,
        noisy: bool | None = None,
        warn_independent_sampling: bool = True,
    ) -> None:
        self._options = check_options(seed, strategy, keep_model, noisy)
        self._warn = warn_independent_sampling
        self._lock = threading.Lock()
        self._study: tuple[object, str] | None = None
        self._finished = Finished()
        self._search: Search | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # A search cannot be pickled. The copy builds its own from the study's trials.
        return type(self), (), {"_options": self._options, "_warn": self._warn}

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        with self._lock:
            self._read(study)
            return {
                name: each for name, each in self._finished.space().items() if not each.single()
            }

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Space
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._lock:
            self._read(study)
            search, constraints = self._search, list(self._finished.constraints)
            if search is None or (search.space, search.constraints) != (search_space, constraints):
                options = self._options | {"seed": self._seed_for(trial)}
                search = self._search = Search(search_space, study.directions, constraints, options)
            search.catch_up(self._finished.trials)
            params = search.ask(trial)
        return params or {
            name: self._random(study, trial, name, each) for name, each in search_space.items()
        }

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        if self._warn and self._finished.is_left_out(param_name):
            warnings.warn(
                f"MTSSampler samples {param_name!r} at random: it searches only parameters that "
                "every complete trial has, with a steady range of at most 2**50 steps. "
                "Pass warn_independent_sampling=False if that is intended",
                stacklevel=2,
            )
        return self._random(study, trial, param_name, param_distribution)

    def _read(self, study: Study) -> None:
        if self._study != (identity := (study._storage, study.study_name)):  # noqa: SLF001
            self._study, self._finished, self._search = identity, Finished(), None
        # Under a Hyperband pruner the public get_trials gives only one bracket's trials.
        self._finished.update(study._get_trials(deepcopy=False, use_cache=False))  # noqa: SLF001

    def _random(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        sampler = RandomSampler(self._seed_for(trial, name))
        return sampler.sample_independent(study, trial, name, distribution)

    def _seed_for(self, trial: FrozenTrial, name: str = "") -> int:
        """Drawn from the trial's number, so that processes given one seed do not repeat points."""
        if (seed := self._options["seed"]) is None:
            return int.from_bytes(os.urandom(4))
        entropy = [seed, trial.number, zlib.crc32(ascii(name).encode())]
        return int(np.random.SeedSequence(entropy).generate_state(1)[0])
