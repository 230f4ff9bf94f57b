"""UF8 to UF10 and CF8 to CF10.

x1 and x2 say where on the front a point lies, and y is the other variables' distance from the
Pareto set. The report's constraints hold at c >= 0, so each is negated on the way out.
"""

from math import cos, inf, pi, sin

import numpy as np

from ._terms import Array, Groups, Values, rastrigin

_UF = Groups(30, objectives=3)
_CF = Groups(10, objectives=3)


def uf8(x: Array) -> Values:
    y = _distance(x, _UF)
    return _sphere(x, _UF.twice_means(y * y)), ()


def uf9(x: Array) -> Values:
    x1, x2 = x.item(0), x.item(1)
    y = _distance(x, _UF)
    p1, p2, p3 = _UF.twice_means(y * y)
    gap = max(0.0, 1.1 * (1 - 4 * (2 * x1 - 1) ** 2))
    return (0.5 * (gap + 2 * x1) * x2 + p1, 0.5 * (gap - 2 * x1 + 2) * x2 + p2, 1 - x2 + p3), ()


def uf10(x: Array) -> Values:
    return _sphere(x, _UF.twice_means(rastrigin(_distance(x, _UF), 4.0))), ()


def cf8(x: Array) -> Values:
    y = _distance(x, _CF)
    f = _sphere(x, _CF.twice_means(y * y))
    radius, wave = _radius_and_wave(*f)
    return f, (1 + 4 * abs(wave) - radius,)


def cf9(x: Array) -> Values:
    y = _distance(x, _CF)
    f = _sphere(x, _CF.twice_means(y * y))
    radius, wave = _radius_and_wave(*f)
    return f, (1 + 3 * wave - radius,)


def cf10(x: Array) -> Values:
    f = _sphere(x, _CF.twice_means(rastrigin(_distance(x, _CF), 4.0)))
    radius, wave = _radius_and_wave(*f)
    return f, (1 + wave - radius,)


def _distance(x: Array, groups: Groups) -> Array:
    y: Array = x - 2 * x.item(1) * np.sin(groups.phase + 2 * pi * x.item(0))
    return y


def _sphere(x: Array, penalties: list[float]) -> tuple[float, float, float]:
    latitude, longitude = 0.5 * pi * x.item(0), 0.5 * pi * x.item(1)
    p1, p2, p3 = penalties
    ring = cos(latitude)
    return ring * cos(longitude) + p1, ring * sin(longitude) + p2, sin(latitude) + p3


def _radius_and_wave(f1: float, f2: float, f3: float) -> tuple[float, float]:
    """The two terms of the constraint. It is undefined at f3 = 1, which counts as infeasible."""
    ring = 1 - f3 * f3
    if ring == 0:
        return -inf, 0.0
    return (f1 * f1 + f2 * f2) / ring, sin(2 * pi * ((f1 * f1 - f2 * f2) / ring + 1))
