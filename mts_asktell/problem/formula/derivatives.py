"""Reverse-mode differentiation, which adds the steps of a gradient to the graph."""

from __future__ import annotations

from .binding import Expression, Kind, bind
from .graph import Graph
from .parser import parse

# The slopes of y = operation(a, b, c) along each operand. What is not listed is flat.
_SLOPE_TEXTS = {
    "+": ("1", "1"),
    "-": ("1", "-1"),
    "*": ("b", "a"),
    "/": ("1 / b", "-y / b"),
    "^": ("b * a^(b - 1)", "y * log(a)"),
    "negative": ("-1",),
    "square": ("2 * a",),
    "if": ("b != 0", "0", "b == 0"),
    "abs": ("1 if a >= 0 else -1",),
    "sqrt": ("0.5 / y",),
    "cbrt": ("y / (3 * a)",),
    "exp": ("y",),
    "log": ("1 / a",),
    "log10": ("1 / (a * log(10))",),
    "log2": ("1 / (a * log(2))",),
    "sin": ("cos(a)",),
    "cos": ("-sin(a)",),
    "tan": ("1 + y^2",),
    "asin": ("1 / sqrt(1 - a^2)",),
    "acos": ("-1 / sqrt(1 - a^2)",),
    "atan": ("1 / (1 + a^2)",),
    "sinh": ("cosh(a)",),
    "cosh": ("sinh(a)",),
    "tanh": ("1 - y^2",),
    "asinh": ("1 / sqrt(a^2 + 1)",),
    "acosh": ("1 / sqrt(a^2 - 1)",),
    "atanh": ("1 / (1 - a^2)",),
    "degrees": ("180 / pi",),
    "radians": ("pi / 180",),
    "min": ("a <= b", "a > b"),
    "max": ("a >= b", "a < b"),
    "hypot": ("a / y", "b / y"),
    "atan2": ("b / (a^2 + b^2)", "-a / (a^2 + b^2)"),
    "mod": ("1", "-floor(a / b)"),
    # A staircase gets the slope of its handrail, which says which way to go.
    **dict.fromkeys(["floor", "ceil", "round"], ("1",)),
}
_SLOPES = {name: [parse(text) for text in texts] for name, texts in _SLOPE_TEXTS.items()}


def gradient(graph: Graph, result: int) -> dict[int, int]:
    """By an input's column, the step that gives the result's slope along it."""
    adjoints = {result: graph.constant(1.0)}
    slopes = {}
    for place in reversed(graph.needed_for([result])):
        step = graph.steps[place]
        if place not in adjoints:
            continue
        if step.operation == "input":
            slopes[int(step.data[0])] = adjoints[place]
        pairs = zip("yabc", (place, *step.operands), strict=False)
        names = {name: Expression(operand, Kind.REAL) for name, operand in pairs}
        for operand, slope in zip(step.operands, _SLOPES.get(step.operation, ()), strict=False):
            if graph.value_of(operand) is not None or slope.text == "0":
                continue
            share = graph.apply("*", adjoints[place], bind(slope, graph, names).step)
            earlier = adjoints.get(operand)
            adjoints[operand] = share if earlier is None else graph.apply("+", earlier, share)
    return slopes
