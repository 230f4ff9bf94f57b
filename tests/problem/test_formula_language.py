import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import Optimizer, Problem, ProblemError
from mts_asktell.problem.formula.derivatives import gradient
from mts_asktell.problem.formula.operations import FUNCTIONS
from mts_asktell.problem.formula.program import Program
from tests.problem.expressions import FORMULAS, NAMES, formulas_of, plain_value

NUMBERS = st.integers(-12, 12).map(lambda quarters: quarters / 4)
POINTS = st.lists(st.tuples(NUMBERS, NUMBERS, NUMBERS), min_size=1, max_size=6)
VARIABLES = {
    "a": {"low": 0, "high": 9},
    "n": {"low": 0, "high": 9, "type": "int"},
    "size": {"choices": ["S", "M", "L"], "ordered": True},
    "core": {"choices": ["none", "foam"]},
    "mixed": {"choices": ["auto", 4]},
    "bolted": {"choices": [False, True]},
    "wall [mm]": 2.5,
}
DESIGN = {"a": 3.0, "n": 2, "size": "M", "core": "foam", "mixed": 4, "bolted": True}


def param(text, **changes):
    optimizer = Optimizer(Problem(VARIABLES, {"y": "min"}, formulas={"f": text}))
    optimizer.enqueue(DESIGN | changes)
    return optimizer.ask().params["f"]


def quick(examples):
    return settings(max_examples=examples, deadline=None, derandomize=True, database=None)


@quick(400)
@given(FORMULAS, POINTS, st.booleans())
def test_a_formula_has_the_value_of_a_plain_evaluation(text, points, caret):
    program = formulas_of(text.replace("**", "^") if caret else text).program(["f"])
    expected = [plain_value(text, dict(zip(NAMES, point, strict=True))) for point in points]
    np.testing.assert_array_equal(program(np.array(points))[:, 0], expected)


@quick(300)
@given(FORMULAS, POINTS)
def test_the_bounds_over_a_box_hold_at_its_points(text, points):
    program, points = formulas_of(text).program(["f"]), np.array(points)
    least, most = program.bounds(points.min(axis=0)[None], points.max(axis=0)[None])
    values = program(points)
    assert not ((values < least) | (values > most)).any()


SPECIAL = {"abs": abs, "min": min, "max": max, "round": round, "ln": math.log}
SPECIAL |= {"sign": np.sign, "mod": lambda a, b: a % b}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_agrees_with_python_and_with_its_slope(name):
    count = FUNCTIONS[name][0]
    point = np.array([[1.3 if name == "acosh" else 0.3, 0.7, 0.0]])
    formulas = formulas_of(f"{name}({', '.join(NAMES[:count])})")
    program, function = formulas.program(["f"]), SPECIAL.get(name) or getattr(math, name)
    assert program(point).item() == pytest.approx(function(*point[0, :count]), rel=1e-14)
    if name in ("floor", "ceil", "round", "sign"):
        return
    slopes = gradient(formulas.graph, formulas.expressions["f"].step)
    for column in range(count):
        step = 1e-6 * np.eye(3)[column]
        difference = (program(point + step) - program(point - step)).item() / 2e-6
        slope = Program(formulas.graph, [slopes[column]])(point).item()
        assert slope == pytest.approx(difference, abs=1e-7)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2", -9.0),
        ("2*a^2", 18.0),
        ("n^a^n", 512.0),
        ("n ** -1", 0.5),
        ("-n^-n", -0.25),
        ("a - n - 1", 0.0),
        ("a / n * 4", 6.0),
        ("2 * n + 1", 5),
        ("floor(a / 2)", 1),
        ("round(a / 7, 2)", 0.43),
        ("log(8, n)", 3.0),
        ("SQRT(a * 3)", 3.0),
        ("2 * pi", math.tau),
        ("`wall [mm]` * 2", 5.0),
        ("1 < n < a", True),
        ("n ≥ 3", False),
        ("2·a \N{MINUS SIGN} n \N{MULTIPLICATION SIGN} π ÷ pi", 4.0),
        ("not n > 3 and bolted", True),
        ("bolted == true", True),
        ("core == 'foam' or 1 / 0 > 1", True),
        ('"thick" if a > 2 else "thin"', "thick"),
        ("1 if size == 'S' else 2 if size == 'M' else 3", 2),
        ("size > 'S' and size < 'L'", True),
        ("0 if mixed == 'auto' else mixed * 2", 8),
        ("a\n  + 1", 4.0),
        (7, 7),
    ],
)
def test_formulas_read_as_in_mathematics_and_keep_their_types(text, expected):
    assert repr(param(text)) == repr(expected)


@pytest.mark.parametrize(
    "text",
    ["9^9^9^9", "1 / 0", "1 / (1 / (a - 3))", "sqrt(-a)", "(-a)^0.5", "min(1, 1 / 0)", "mixed + 1"],
)
def test_what_has_no_value_is_nan(text):
    assert math.isnan(param(text, mixed="auto"))


@pytest.mark.parametrize(
    ("text", "at", "cause"),
    [
        ("__import__('os')", 1, "not a function"),
        ("a.real", 2, "cannot be read"),
        ("[a][0]", 1, "cannot be read"),
        ("lambda: 1", 7, "cannot be read"),
        ("sqr(a)", 1, "did you mean 'sqrt'"),
        ("sqrt(a, n)", 1, "takes 1 value, not 2"),
        ("2 a", 3, "expected an operator"),
        ("1,5 * a", 2, "expected an operator"),
        ("(a + 1", 7, r"expected '\)'"),
        ("a +", 4, "the formula ends"),
        ("", 1, "the formula ends"),
        ("a = 1", 3, "compare with =="),
        ("a² + 1", 2, r"write \^2"),
        ("n % 2", 3, r"mod\(a, b\)"),
        ("1 if a > 2", 11, "expected 'else'"),
        ("core == 'foam", 9, "never closed"),
        ("core == 'faom'", 6, "did you mean 'foam'"),
        ("core == foam", 6, "text is compared with a number"),
        ("core + 1", 6, "needs a number"),
        ("core < 'foam'", 6, "ordered = true"),
        ("1e999", 1, "too large"),
        ("2 * boltde", 5, "did you mean 'bolted'"),
    ],
)
def test_a_mistake_is_shown_at_its_place(text, at, cause):
    with pytest.raises(ProblemError, match=f"formula 'f': at character {at}, .*{cause}") as error:
        param(text)
    *_, line, marker = str(error.value).splitlines()
    assert line[marker.index("^") :] == text[at - 1 :]


@pytest.mark.parametrize(
    ("opening", "closing"), [("(", ")"), ("abs(", ")"), ("-", ""), ("1^", ""), ("not ", "")]
)
def test_a_formula_nests_fifty_deep(opening, closing):
    assert param(opening * 50 + "1" + closing * 50) == 1
    for depth in (51, 1500):
        with pytest.raises(ProblemError, match="more than 50 deep"):
            param(opening * depth + "1" + closing * depth)


def test_the_deepest_formula_fits_pythons_stack():
    assert param("(0 or 1 and 0 < 1 + 1 * -" * 50 + "n" + ")" * 50) is True


def test_a_formula_holds_ten_thousand_characters():
    assert param("n" + "+n" * 4999 + " ") == 10_000
    with pytest.raises(ProblemError, match="at most 10,000 characters"):
        param("n" + "+n" * 5000)


PIECES = [*VARIABLES, *"()()+-*/^<>=,.'\"`! 019e", "**", "==", "'S'", "'auto'", "min(", "round("]
PIECES += [" if ", " else ", " and ", " or ", " not ", "pi", "f", "y", "stress", "true"]


@quick(1200)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_is_a_formula_or_a_problem_error(text):
    try:
        problem = Problem(VARIABLES, {"y": "min"}, formulas={"f": text})
    except ProblemError as error:
        assert "formula 'f'" in str(error)  # noqa: PT017
    else:
        assert Problem(**problem.to_dict()) == problem
