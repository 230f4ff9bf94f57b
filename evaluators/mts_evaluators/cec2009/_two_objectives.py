"""UF1 to UF7 and CF1 to CF7.

x1 says where on the front a point lies, and y is the other variables' distance from the Pareto
set. The report's constraints hold at c >= 0, so each is negated on the way out.
"""

from math import copysign, exp, pi, pow, sin, sqrt

import numpy as np

from ._terms import Array, Groups, Values, rastrigin


class _Curves(Groups):
    """The curves through x1 that make the Pareto sets."""

    def __init__(self, variables: int) -> None:
        super().__init__(variables, objectives=2)
        self._exponent: Array = 0.5 * (1 + 3 * (self.j - 2) / (variables - 2))
        # A quarter turn makes a sine a cosine, so one call serves both groups.
        self._phase_odd_cosine: Array = self.phase + (pi / 2) * (self.j % 2 == 1)
        self._phase_even_cosine: Array = self.phase + (pi / 2) * (self.j % 2 == 0)

    def sine(self, x1: float) -> Array:
        return np.sin(self.phase + 6 * pi * x1)

    def odd_cosine(self, x1: float) -> Array:
        return np.sin(self._phase_odd_cosine + 6 * pi * x1)

    def even_cosine(self, x1: float) -> Array:
        return np.sin(self._phase_even_cosine + 6 * pi * x1)

    def power(self, x1: float) -> Array:
        return np.power(x1, self._exponent)


_UF = _Curves(30)
_CF = _Curves(10)
_UF2_PHASE = 4 * _UF.phase


def uf1(x: Array) -> Values:
    x1 = x.item(0)
    y = x - _UF.sine(x1)
    odd, even = _UF.twice_means(y * y)
    return (x1 + odd, 1 - sqrt(x1) + even), ()


def uf2(x: Array) -> Values:
    x1 = x.item(0)
    amplitude = 0.3 * x1 * x1 * np.cos(_UF2_PHASE + 24 * pi * x1) + 0.6 * x1
    y = x - amplitude * _UF.odd_cosine(x1)
    odd, even = _UF.twice_means(y * y)
    return (x1 + odd, 1 - sqrt(x1) + even), ()


def uf3(x: Array) -> Values:
    x1 = x.item(0)
    odd, even = _UF.griewank(x - _UF.power(x1))
    return (x1 + odd, 1 - sqrt(x1) + even), ()


def uf4(x: Array) -> Values:
    x1 = x.item(0)
    distance = np.abs(x - _UF.sine(x1))
    odd, even = _UF.twice_means(distance / (1.0 + np.exp(distance + distance)))
    return (x1 + odd, 1 - x1 * x1 + even), ()


def uf5(x: Array) -> Values:
    x1 = x.item(0)
    odd, even = _UF.twice_means(rastrigin(x - _UF.sine(x1), 2.0))
    bump = 0.15 * abs(sin(20 * pi * x1))
    return (x1 + bump + odd, 1 - x1 + bump + even), ()


def uf6(x: Array) -> Values:
    x1 = x.item(0)
    odd, even = _UF.griewank(x - _UF.sine(x1))
    bump = max(0.0, 0.7 * sin(4 * pi * x1))
    return (x1 + bump + odd, 1 - x1 + bump + even), ()


def uf7(x: Array) -> Values:
    x1 = x.item(0)
    y = x - _UF.sine(x1)
    odd, even = _UF.twice_means(y * y)
    root = pow(x1, 0.2)
    return (root + odd, 1 - root + even), ()


def cf1(x: Array) -> Values:
    x1 = x.item(0)
    y = x - _CF.power(x1)
    odd, even = _CF.twice_means(y * y)
    f1, f2 = x1 + odd, 1 - x1 + even
    c = f1 + f2 - abs(sin(10 * pi * (f1 - f2 + 1))) - 1
    return (f1, f2), (-c,)


def cf2(x: Array) -> Values:
    x1 = x.item(0)
    y = x - _CF.even_cosine(x1)
    odd, even = _CF.twice_means(y * y)
    f1, f2 = x1 + odd, 1 - sqrt(x1) + even
    root = sqrt(f1)
    c = _damped(f2 + root - sin(2 * pi * (root - f2 + 1)) - 1)
    return (f1, f2), (-c,)


def cf3(x: Array) -> Values:
    x1 = x.item(0)
    odd, even = _CF.griewank(x - _CF.sine(x1))
    f1, f2 = x1 + odd, 1 - x1 * x1 + even
    c = f2 + f1 * f1 - sin(2 * pi * (f1 * f1 - f2 + 1)) - 1
    return (f1, f2), (-c,)


def cf4(x: Array) -> Values:
    x1 = x.item(0)
    y = x - _CF.sine(x1)
    y2 = y.item(1)
    h = y * y
    h[1] = _two_valleys(y2)
    odd, even = _CF.sums(h)
    c = _damped(y2 - 0.5 * x1 + 0.25)
    return (x1 + odd, 1 - x1 + even), (-c,)


def cf5(x: Array) -> Values:
    x1 = x.item(0)
    y = x - 0.8 * x1 * _CF.odd_cosine(x1)
    y2 = y.item(1)
    h = rastrigin(y, 2.0)
    h[1] = _two_valleys(y2)
    odd, even = _CF.sums(h)
    c = y2 - 0.5 * x1 + 0.25
    return (x1 + odd, 1 - x1 + even), (-c,)


def cf6(x: Array) -> Values:
    x1 = x.item(0)
    y = x - 0.8 * x1 * _CF.odd_cosine(x1)
    odd, even = _CF.sums(y * y)
    return (x1 + odd, (1 - x1) ** 2 + even), _floors(x1, y.item(1), y.item(3))


def cf7(x: Array) -> Values:
    x1 = x.item(0)
    y = x - _CF.odd_cosine(x1)
    y2, y4 = y.item(1), y.item(3)
    h = rastrigin(y, 2.0)
    h[1], h[3] = y2 * y2, y4 * y4
    odd, even = _CF.sums(h)
    return (x1 + odd, (1 - x1) ** 2 + even), _floors(x1, y2, y4)


def _damped(t: float) -> float:
    return t / (1 + exp(4 * abs(t)))


def _two_valleys(y: float) -> float:
    return abs(y) if y < 1.5 - 0.75 * sqrt(2) else 0.125 + (y - 1) ** 2


def _floors(x1: float, y2: float, y4: float) -> tuple[float, float]:
    """The constraints of CF6 and CF7: how far y2 and y4 lie below their floors."""
    rest = 1 - x1
    return (
        _signed_root((x1 - 0.5) * rest) - y2,
        _signed_root(0.25 * sqrt(rest) - 0.5 * rest) - y4,
    )


def _signed_root(t: float) -> float:
    return copysign(sqrt(abs(t)), t)
