"""Local search 3: a grid along each coordinate, which closes in on the best point."""

import math

from .trajectory import LocalSearch, Trajectory


def local_search_3(k: Trajectory) -> LocalSearch:
    grade = 0
    dimension = len(k.point)
    search_lower, search_upper = [0.0] * dimension, [1.0] * dimension
    disp = [0.1] * dimension
    while max(disp) > 1e-3:
        for i in k.rng.permutation(dimension).tolist():
            for y in _grid(k.point.item(i), disp[i], search_lower[i], search_upper[i]):
                candidate = k.point.copy()
                candidate[i] = y
                result = yield candidate
                bonus, better, worse = k.grading(result)
                grade += bonus
                if better and not worse:
                    k.move_to(candidate, result)
            best = k.point.item(i)
            search_upper[i] = min(best + 2 * disp[i], 1.0)
            search_lower[i] = max(best - 2 * disp[i], 0.0)
            disp[i] = (search_upper[i] - search_lower[i]) / 10
    return grade


def _grid(centre: float, spacing: float, lower: float, upper: float) -> list[float]:
    """The other values in [lower, upper] that lie a whole number of spacings from the centre."""
    # The allowance keeps a value that rounding has put just outside.
    first = math.ceil((lower - centre) / spacing - 1e-9)
    last = math.floor((upper - centre) / spacing + 1e-9)
    values = [centre + j * spacing for j in range(first, last + 1) if j]
    return [lower if y < lower else upper if y > upper else y for y in values]
