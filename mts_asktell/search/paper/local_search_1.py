"""Local search 1: a step along each coordinate in turn."""

from .trajectory import LocalSearch, Trajectory


def local_search_1(k: Trajectory) -> LocalSearch:
    k.update_search_range()
    grade = 0
    dimension = len(k.point)
    directions = (2.0 * k.rng.integers(2, size=dimension) - 1.0).tolist()
    for i in k.rng.permutation(dimension).tolist():
        old = k.point.item(i)
        step = k.search_range * directions[i]
        for moved in (old + step, old - 0.5 * step):
            clipped = 0.0 if moved < 0.0 else 1.0 if moved > 1.0 else moved
            if clipped == old:
                continue
            candidate = k.point.copy()
            candidate[i] = clipped
            result = yield candidate
            bonus, better, worse = k.grading(result)
            grade += bonus
            if better > worse:
                k.move_to(candidate, result)
                k.improve = True
                break
    return grade
