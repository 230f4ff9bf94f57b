import numpy as np
import pytest

from mts_evaluators import cec2009

# The number of variables, and the objectives and constraints that release 0.1 gives at one point.
RELEASED = {
    "UF1": (30, [0.7040841, 1.027101], []),
    "UF2": (30, [0.3331981, 0.6730064], []),
    "UF3": (30, [1.651688, 2.04542], []),
    "UF4": (30, [0.4207945, 1.183363], []),
    "UF5": (30, [3.445666, 4.034347], []),
    "UF6": (30, [2.913501, 3.375377], []),
    "UF7": (30, [1.228864, 0.7495354], []),
    "UF8": (30, [2.336392, 1.701393, 1.977896], []),
    "UF9": (30, [1.483622, 1.556908, 2.451638], []),
    "UF10": (30, [8.689789, 8.302973, 8.436111], []),
    "UF11": (30, [7.271402, 2.506346, 2.431794, 1.989042, 2.056742], []),
    "UF12": (30, [4489.0, 284.177, 873.3731, 15.06396, 458.3889], []),
    "UF13": (30, [2.659312, 0.9761992, 0.9782182, 0.9811799, 1.018953], []),
    "CF1": (10, [0.4979419, 1.148636], [0.3531839]),
    "CF2": (10, [0.6778578, 1.326989], [-0.01227462]),
    "CF3": (10, [2.304865, 2.70766], [-7.631692]),
    "CF4": (10, [0.7755695, 1.421566], [-0.04674237]),
    "CF5": (10, [5.094562, 7.183146], [0.6756087]),
    "CF6": (10, [1.116514, 2.091734], [0.3357108, -0.03882762]),
    "CF7": (10, [9.956374, 4.787303], [-0.4631767, -0.8377151]),
    "CF8": (10, [5.142801, 2.003466, 4.440785], [6.418729]),
    "CF9": (10, [2.498141, 1.021927, 1.880493], [2.966131]),
    "CF10": (10, [8.956028, 4.972316, 8.652783], [3.42049]),
}


def test_the_names():
    assert {"NAMES", "Benchmark", "get"} <= set(cec2009.__all__)
    assert tuple(RELEASED) == cec2009.NAMES


@pytest.mark.parametrize("name", RELEASED)
def test_a_problem_keeps_its_values(name):
    variables, objectives, constraints = RELEASED[name]
    problem = cec2009.get(name=name.lower())
    assert isinstance(problem, cec2009.Benchmark)
    assert problem.name == name
    assert (problem.objectives, problem.constraints) == (len(objectives), len(constraints))
    assert problem.front_size == {2: 100, 3: 150, 5: 800}[problem.objectives]
    x = problem.lower + (problem.upper - problem.lower) * np.linspace(0.2, 0.7, variables)
    values = [list(each) for each in problem.evaluate(x=x)]
    assert values == [pytest.approx(objectives, rel=1e-6), pytest.approx(constraints, rel=1e-6)]


def test_a_reference_front():
    f1, f2 = cec2009.get("UF1").reference_front().T
    assert (f1.min(), f1.max()) == (0, 1)
    assert f2 == pytest.approx(1 - np.sqrt(f1))
