"""Random formulas, and their values by Python's own parser and arithmetic."""

import ast
import math
import operator

from hypothesis import strategies as st

from mts_asktell import Problem
from mts_asktell.problem.problem import definition_of

NAMES = ("a", "b", "c")
# Every machine rounds these alike, so results can be compared exactly.
EXACT = {
    "abs": abs,
    "sqrt": math.sqrt,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": round,
    "min": min,
    "max": max,
    "mod": operator.mod,
}
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_LEAVES = st.sampled_from([*NAMES, *NAMES, "0", "1", "2", "3", "0.5", ".25", "1e2"])
_SHAPES = [
    *(f"{{}} {sign} {{}}" for sign in "+ - * / ** < <= > >= == != and or".split()),  # noqa: SIM905
    *(f"{name}({{}})" for name in ("abs", "sqrt", "floor", "ceil", "round", "", "", "")),
    *("-{}", "+{}", "(not {})", "({} if ({}) else {})", "min({}, {})", "max({}, {}, {})"),
    "mod({}, {})",
]


def _grown(parts):
    """Most shapes add no brackets, so precedence decides what the text means."""
    return st.builds(str.format, st.sampled_from(_SHAPES), parts, parts, parts)


FORMULAS = st.recursive(_LEAVES, _grown, max_leaves=24)


def plain_value(text, values):
    """NaN if any step that is taken has no finite value."""
    try:
        return _value(ast.parse(text.replace("^", "**"), mode="eval").body, values)
    except (ArithmeticError, ValueError):
        return math.nan


def _value(node, values):
    if not math.isfinite(value := float(_step(node, values))):
        raise OverflowError
    return value


def _step(node, values):
    def of(part):
        return _value(part, values)

    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return values[name]
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](of(left), of(right))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](of(operand))
        case ast.BoolOp(word, operands):
            return (all if isinstance(word, ast.And) else any)(map(of, operands))
        case ast.Compare(first, signs, others):
            links = zip(signs, [first, *others], others, strict=False)
            return all(_OPERATORS[type(sign)](of(a), of(b)) for sign, a, b in links)
        case ast.IfExp(condition, then, otherwise):
            return of(then if of(condition) else otherwise)
    return EXACT[node.func.id](*map(of, node.args))


def formulas_of(text, variables=None):
    """The compiled form of a problem whose one formula is `f`."""
    variables = variables or {name: {"low": -100, "high": 100} for name in NAMES}
    return definition_of(Problem(variables, {"y": "min"}, formulas={"f": text})).formulas
