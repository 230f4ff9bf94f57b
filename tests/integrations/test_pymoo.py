import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem

from mts_asktell import ProblemError
from mts_asktell.integrations import optimize_pymoo

QUICK = {"seed": 1, "strategy": "paper"}


def elementwise(function, **declaration):
    class Declared(ElementwiseProblem):
        def _evaluate(self, x, out):
            out.update(function(x))

    return Declared(**declaration)


@pytest.mark.parametrize(("name", "workers"), [("osy", 1), ("bnh", 2)])
def test_pymoo_agrees_with_the_front(name, workers):
    problem = get_problem(name)
    front = optimize_pymoo(problem, budget=300 // workers**3, workers=workers, **QUICK)
    objectives, constraints = problem.evaluate(front.x)
    assert len(front)
    assert front.objectives == pytest.approx(objectives)
    assert front.constraints == pytest.approx(constraints)
    assert (constraints <= 0).all()


def test_an_equality_follows_the_inequalities_and_has_a_tolerance():
    problem = elementwise(
        lambda x: {"F": -x[0], "G": [x[0] - 0.9], "H": [x[0] - 0.5]},
        n_var=1,
        n_ieq_constr=1,
        n_eq_constr=1,
        xl=0,
        xu=1,
    )
    front = optimize_pymoo(problem, budget=200, equality_tolerance=0.1, **QUICK)
    assert front.problem.constraint_names == ("g1", "h1")
    assert 0.58 < front.x[0, 0] <= 0.6 + 1e-12


def test_mixed_variables_arrive_in_their_own_types():
    def function(x):
        assert [type(x[name]) for name in "bnr"] == [bool, int, float]
        return {"F": x["c"](x["n"], 2) + x["b"] + x["r"]}

    kinds = {
        "b": Binary(),
        "n": Integer(bounds=(1, 3)),
        "r": Real(bounds=(0.5, 0.5)),
        "c": Choice(options=[max, min]),
    }
    front = optimize_pymoo(elementwise(function, vars=kinds), budget=50, **QUICK)
    assert front.params == [{"b": False, "n": 1, "r": 0.5, "c": "min"}]


@pytest.mark.parametrize(
    ("declaration", "best"), [({"vtype": int, "xl": 0, "xu": 2}, 2), ({"vtype": bool}, True)]
)
def test_a_vector_of_integers_or_booleans(declaration, best):
    def function(x):
        assert x.dtype == np.dtype(declaration["vtype"])
        return {"F": -x.sum()}

    front = optimize_pymoo(elementwise(function, n_var=2, **declaration), budget=50, **QUICK)
    assert front.params == [{"x1": best, "x2": best}]


def test_other_numbers_in_out_are_extra_outputs():
    def function(x):
        return {"F": x[0], "heat": 2 * x[0], "mesh": "fine", "modes": [1, 2]}

    front = optimize_pymoo(elementwise(function, n_var=1, xl=1, xu=2), budget=5, **QUICK)
    assert front.outputs == {"heat": 2 * front.x[0]}


@pytest.mark.parametrize("form", [np.array, lambda rows: Population.new(X=np.array(rows))])
def test_a_sampling_is_evaluated_first(form):
    problem = elementwise(lambda x: {"F": [x[0], x[1]]}, n_var=2, n_obj=2, xl=0, xu=9)
    front = optimize_pymoo(problem, budget=2, start=form([[1, 2], [2, 1]]), **QUICK)
    assert sorted(front.x.tolist()) == [[1, 2], [2, 1]]


def test_a_start_may_hold_an_option_that_is_an_object():
    kinds = {"n": Integer(bounds=(1, 9)), "c": Choice(options=[max, min])}
    problem = elementwise(lambda x: {"F": x["c"](x["n"], 2)}, vars=kinds)
    front = optimize_pymoo(problem, budget=1, start={"n": 7, "c": min}, **QUICK)
    assert front.params == [{"n": 7, "c": "min"}]


@pytest.mark.parametrize(
    ("problem", "message"),
    [("zdt1", "expected a pymoo Problem"), (Problem(n_var=2), "xl and xu"), (Problem(), "n_var")],
)
def test_an_unsuitable_problem_is_refused(problem, message):
    with pytest.raises(ProblemError, match=message):
        optimize_pymoo(problem, budget=5)
