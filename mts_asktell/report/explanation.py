"""Which variables matter, and what happens if one moves: the fitted model, as the page shows it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..problem.problem import definition_of
from ..problem.variables import Choice
from ..results.display import as_text, digits_for, one_line
from ..results.figures.parts import LABEL_WIDTH, Spec
from ..results.model.fits import GOOD_FIT, Fits
from ..results.rows import take
from ..search.contract import Array
from .designs import nullable
from .findings import Findings
from .labels import Labels

_FEWEST_DESIGNS = 10  # among fewer, a good fit may be luck
_MOST_VARIABLES = 200  # the results that a model holds cannot tell more apart
_SHOWN_OUTPUTS, _SHOWN_VARIABLES = 24, 40
_STEPS = 21
_POINTS_IN_FILE, _WORK_IN_FILE = 120_000, 1e10  # at about 16 bytes, and the square of the results


@dataclass(frozen=True)
class Output:
    name: str
    quality: float
    importance: dict[str, float] | None
    """None if the fit is poor."""


class Explanation:
    """Making one fits every model that it shows. After that it only reads them."""

    def __init__(self, findings: Findings) -> None:
        free = [each.name for each in definition_of(findings.problem).variables if each.size > 1]
        self.results, self.free = len(findings.usable), len(free)
        self.needed = max(_FEWEST_DESIGNS, len(free) + 2)
        self.is_early = len(findings.designs) < self.needed
        self.is_too_wide = len(free) > _MOST_VARIABLES
        self.outputs: list[Output] = []
        self.left_out = self.held = 0
        if free and not (self.is_early or self.is_too_wide):
            self._fits = Fits(take(findings.history, findings.usable), findings.noisy)
            self.outputs = [self._output(name) for name in self._fits.names[:_SHOWN_OUTPUTS]]
            self.held = self._fits.held
            self.left_out = len(self._fits.names) - len(self.outputs)
        self.trusted = [each.name for each in self.outputs if each.importance]
        shares = [each.importance for each in self.outputs if each.importance]
        ranked = sorted(free, key=lambda name: -max((each[name] for each in shares), default=0))
        self.variables = [name for name in free if name in ranked[:_SHOWN_VARIABLES]]

    def _output(self, name: str) -> Output:
        quality = self._fits.quality(name)
        return Output(name, quality, self._fits.importance(name) if quality >= GOOD_FIT else None)

    def designs_in_a_file(self) -> int:
        """For how many there is room and time to work out the curves beforehand."""
        points = max(1, len(self.trusted) * len(self.variables) * _STEPS)
        work = points * max(1, self.held**2)
        return max(2, int(min(_POINTS_IN_FILE / points, _WORK_IN_FILE / work)))

    def curves(self, ids: Sequence[int], designs: Array, labels: Labels) -> Spec | None:
        """Each trusted output against each variable, through each of these designs."""
        if not self.trusted or not ids:
            return None
        slices = [
            [each for each in self._fits.slices(x, _STEPS) if each.variable.name in self.variables]
            for x in designs
        ]
        x = np.vstack([each.x for through in slices for each in through])
        allowed = np.concatenate([each.allowed for through in slices for each in through])
        by_design: dict[int, list[Spec]] = {trial: [] for trial in ids}
        for name in self.trusted:
            predicted = np.where(allowed, self._fits.predict(name, x), np.nan)
            for trial, (values, errors) in zip(ids, np.hsplit(predicted, len(ids)), strict=True):
                curve = nullable(values, digits_for(values)), nullable(errors, 2)
                by_design[trial].append(dict(zip(("values", "errors"), curve, strict=True)))
        variables = [
            _named(each.variable.name, labels)
            | {
                "positions": each.positions.tolist(),
                "texts": [
                    as_text(each.variable.param(at), 16, digits_for(each.positions))
                    for at in each.positions.tolist()
                ],
                "isChoice": isinstance(each.variable, Choice),
            }
            for each in slices[0]
        ]
        outputs = [_named(name, labels) for name in self.trusted]
        return {"outputs": outputs, "variables": variables, "designs": by_design}


def _named(name: str, labels: Labels) -> Spec:
    return {"name": name, "label": one_line(labels.get(name, name), LABEL_WIDTH)}
