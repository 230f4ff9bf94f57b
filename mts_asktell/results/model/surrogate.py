"""What `model()` returns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from ...problem.problem import definition_of
from ..display import counted
from .fits import Fits


class Model:
    """A Gaussian process for each output, fitted to the results so far. It sees no later ones."""

    def __init__(self, fits: Fits) -> None:
        self._fits = fits

    def predict(self, params: Mapping[str, Any] | ArrayLike) -> dict[str, tuple[float, float]]:
        """Each output's value at a point, given by name or in order, and its standard error."""
        fits = self._fits
        x = definition_of(fits.problem).x_of(params)[None]
        predictions = {name: fits.predict(name, x) for name in fits.names}
        return {name: (value.item(), error.item()) for name, (value, error) in predictions.items()}

    def importance(self) -> dict[str, dict[str, float]]:
        """For each output, each variable's total Sobol index over the whole space.

        That is the share of the output's variance in which the variable has a part, alone or with
        others. It means little unless the output's `quality` is good.
        """
        return {name: self._fits.importance(name) for name in self._fits.names}

    def quality(self) -> dict[str, float]:
        """Each output's cross-validated R² over the whole space: 1 is exact, and 0 no use.

        It is NaN with fewer than 5 results.
        """
        return {name: self._fits.quality(name) for name in self._fits.names}

    def __repr__(self) -> str:
        return f"<Model: {counted(len(self._fits.names), 'output')}>"
