"""Each problem's bounds, formula and front, by name."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import _five_objectives as five
from . import _fronts as fronts
from . import _three_objectives as three
from . import _two_objectives as two
from ._terms import Array, Values

# The competition's limit on the size of a result, by the number of objectives.
_FRONT_SIZES = {2: 100, 3: 150, 5: 800}


@dataclass(frozen=True, eq=False, slots=True)
class Benchmark:
    """One problem of the suite. `objectives` and `constraints` are counts."""

    name: str
    lower: Array = field(repr=False)
    upper: Array = field(repr=False)
    objectives: int
    constraints: int
    _formula: Callable[[Array], Values] = field(repr=False)
    _front: Callable[[], Array] = field(repr=False)

    @property
    def front_size(self) -> int:
        """The most points that the competition lets a result hold."""
        return _FRONT_SIZES[self.objectives]

    def evaluate(self, x: ArrayLike) -> Values:
        """The objectives and the constraints (met at <= 0) of one point within the bounds."""
        point = np.asarray(x, dtype=float)
        if point.shape != self.lower.shape:
            raise ValueError(
                f"{self.name} takes one point of {len(self.lower)} numbers, "
                f"not an array of shape {point.shape}"
            )
        return self._formula(point)

    def reference_front(self) -> Array:
        """Points of the true Pareto front, one to a row, for measuring IGD."""
        return self._front()


def _box(variables: int, positions: int, low: float, high: float) -> tuple[Array, Array]:
    """The first `positions` variables lie in [0, 1], and the others in [low, high]."""
    lower, upper = np.full(variables, float(low)), np.full(variables, float(high))
    lower[:positions], upper[:positions] = 0.0, 1.0
    return _read_only(lower, upper)


def _read_only(lower: Array, upper: Array) -> tuple[Array, Array]:
    lower.flags.writeable = upper.flags.writeable = False
    return lower, upper


_ROTATED_BOX = _read_only(five.ROTATED_LOWER, five.ROTATED_UPPER)
_WFG_BOX = _read_only(np.zeros(30), five.WFG_UPPER)

_SUITE = (
    Benchmark("UF1", *_box(30, 1, -1, 1), 2, 0, two.uf1, fronts.convex),
    Benchmark("UF2", *_box(30, 1, -1, 1), 2, 0, two.uf2, fronts.convex),
    Benchmark("UF3", *_box(30, 1, 0, 1), 2, 0, two.uf3, fronts.convex),
    Benchmark("UF4", *_box(30, 1, -2, 2), 2, 0, two.uf4, fronts.concave),
    Benchmark("UF5", *_box(30, 1, -1, 1), 2, 0, two.uf5, fronts.dotted_line),
    Benchmark("UF6", *_box(30, 1, -1, 1), 2, 0, two.uf6, fronts.broken_line),
    Benchmark("UF7", *_box(30, 1, -1, 1), 2, 0, two.uf7, fronts.line),
    Benchmark("UF8", *_box(30, 2, -2, 2), 3, 0, three.uf8, fronts.octant),
    Benchmark("UF9", *_box(30, 2, -2, 2), 3, 0, three.uf9, fronts.split_plane),
    Benchmark("UF10", *_box(30, 2, -2, 2), 3, 0, three.uf10, fronts.octant),
    Benchmark("UF11", *_ROTATED_BOX, 5, 0, five.uf11, fronts.shifted_sphere),
    Benchmark("UF12", *_ROTATED_BOX, 5, 0, five.uf12, fronts.shifted_sphere),
    Benchmark("UF13", *_WFG_BOX, 5, 0, five.uf13, fronts.wfg1),
    Benchmark("CF1", *_box(10, 1, 0, 1), 2, 1, two.cf1, fronts.dotted_line),
    Benchmark("CF2", *_box(10, 1, -1, 1), 2, 1, two.cf2, fronts.broken_convex),
    Benchmark("CF3", *_box(10, 1, -2, 2), 2, 1, two.cf3, fronts.broken_concave),
    Benchmark("CF4", *_box(10, 1, -2, 2), 2, 1, two.cf4, fronts.bent_line),
    Benchmark("CF5", *_box(10, 1, -2, 2), 2, 1, two.cf5, fronts.bent_line),
    Benchmark("CF6", *_box(10, 1, -2, 2), 2, 2, two.cf6, fronts.bent_parabola),
    Benchmark("CF7", *_box(10, 1, -2, 2), 2, 2, two.cf7, fronts.bent_parabola),
    Benchmark("CF8", *_box(10, 2, -4, 4), 3, 1, three.cf8, fronts.five_arcs),
    Benchmark("CF9", *_box(10, 2, -2, 2), 3, 1, three.cf9, fronts.arc_and_bands),
    Benchmark("CF10", *_box(10, 2, -2, 2), 3, 1, three.cf10, fronts.arc_and_bands),
)
_BY_NAME = {problem.name: problem for problem in _SUITE}

NAMES = tuple(_BY_NAME)


def get(name: str) -> Benchmark:
    """The problem of that name, in any letter case."""
    try:
        return _BY_NAME[name.upper()]
    except KeyError:
        raise KeyError(f"no problem is named {name!r}; the names are {', '.join(NAMES)}") from None
