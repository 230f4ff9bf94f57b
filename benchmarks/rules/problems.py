"""Twelve design problems, each split into what an engineer knows and what needs a simulator.

Mass, cost and geometry are known. Stress, deflection and the like are simulated, although these
textbook versions have a closed form for them too.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any


@dataclass(frozen=True)
class Case:
    variables: dict[str, Any]
    known: dict[str, str]
    simulated: dict[str, str]
    objectives: tuple[str, ...]
    """All are minimised."""
    constraints: dict[str, str]
    optimum: float | None = None
    """The published minimum of a single objective."""


def _ranges(**bounds: tuple[float, float]) -> dict[str, Any]:
    return {name: {"low": low, "high": high} for name, (low, high) in bounds.items()}


WELDED_BEAM = Case(
    _ranges(h=(0.125, 5), l=(0.1, 10), t=(0.1, 10), b=(0.125, 5)),
    {"cost": "1.10471 * h^2 * l + 0.04811 * t * b * (14 + l)", "overhang": "h - b"},
    {
        "deflection": "2.1952 / (b * t^3)",
        "R": "sqrt(0.25 * (l^2 + (h + t)^2))",
        "t1": "6000 / (sqrt(2) * h * l)",
        "t2": "6000 * (14 + l / 2) * R / (sqrt(2) * h * l * (l^2 / 12 + 0.25 * (h + t)^2))",
        "shear": "sqrt(t1^2 + t2^2 + t1 * t2 * l / R)",
        "bending": "504000 / (b * t^2)",
        "buckling": "64746.022 * (1 - 0.0282346 * t) * t * b^3",
    },
    ("cost", "deflection"),
    {"overhang": "<= 0", "shear": "<= 13600", "bending": "<= 30000", "buckling": ">= 6000"},
)
PRESSURE_VESSEL = Case(
    {name: {"low": 0.0625, "high": 6.1875, "step": 0.0625} for name in ("shell", "head")}
    | _ranges(r=(10, 200), l=(10, 200)),
    {
        "cost": "0.6224 * shell * r * l + 1.7781 * head * r^2 + shell^2 * (3.1661 * l + 19.84 * r)",
        "volume": "pi * r^2 * l + 4 / 3 * pi * r^3",
    },
    {"shell_stress": "0.0193 * r / shell", "head_stress": "0.00954 * r / head"},
    ("cost",),
    {"volume": ">= 1296000", "shell_stress": "<= 1", "head_stress": "<= 1"},
    optimum=6059.714,
)
SPRING = Case(
    _ranges(d=(0.05, 2), D=(0.25, 1.3), n=(2, 15)),
    {"weight": "(n + 2) * D * d^2", "outside": "d + D"},
    {
        "travel": "D^3 * n / (71785 * d^4)",
        "shear": "(4 * D^2 - d * D) / (12566 * (D * d^3 - d^4)) + 1 / (5108 * d^2)",
        "surge": "140.45 * d / (D^2 * n)",
    },
    ("weight",),
    {"outside": "<= 1.5", "travel": ">= 1", "shear": "<= 1", "surge": ">= 1"},
    optimum=0.0126652,
)
SPEED_REDUCER = Case(
    _ranges(b=(2.6, 3.6), m=(0.7, 0.8), l1=(7.3, 8.3), l2=(7.3, 8.3), d1=(2.9, 3.9), d2=(5, 5.5))
    | {"z": {"low": 17, "high": 28, "type": "int"}},
    {
        "weight": "0.7854 * b * m^2 * (10 * z^2 / 3 + 14.933 * z - 43.0934)"
        " - 1.508 * b * (d1^2 + d2^2) + 7.477 * (d1^3 + d2^3) + 0.7854 * (l1 * d1^2 + l2 * d2^2)",
        "pitch": "m * z",
        "face": "b / m",
        "room1": "l1 - 1.5 * d1",
        "room2": "l2 - 1.1 * d2",
    },
    {
        "stress1": "sqrt((745 * l1 / (m * z))^2 + 1.69e7) / (0.1 * d1^3)",
        "stress2": "sqrt((745 * l2 / (m * z))^2 + 1.575e8) / (0.1 * d2^3)",
        "tooth": "27 / (b * m^2 * z)",
        "contact": "397.5 / (b * m^2 * z^2)",
        "sag1": "1.93 * l1^3 / (m * z * d1^4)",
        "sag2": "1.93 * l2^3 / (m * z * d2^4)",
    },
    ("weight", "stress1"),
    {"pitch": "<= 40", "face": "5 .. 12", "room1": ">= 1.9", "room2": ">= 1.9"}
    | {"stress1": "<= 1300", "stress2": "<= 1100"}
    | dict.fromkeys(["tooth", "contact", "sag1", "sag2"], "<= 1"),
)
TWO_BAR_TRUSS = Case(
    _ranges(a1=(1e-5, 0.01), a2=(1e-5, 0.01), y=(1, 3)),
    {"volume": "a1 * sqrt(16 + y^2) + a2 * sqrt(1 + y^2)"},
    {"stress": "max(20 * sqrt(16 + y^2) / (y * a1), 80 * sqrt(1 + y^2) / (y * a2))"},
    ("volume", "stress"),
    {"stress": "<= 1e5"},
)
DISC_BRAKE = Case(
    _ranges(ri=(55, 80), ro=(75, 110), force=(1000, 3000))
    | {"n": {"low": 2, "high": 20, "type": "int"}},
    {"mass": "4.9e-5 * (ro^2 - ri^2) * (n - 1)", "ring": "ro - ri", "stack": "2.5 * (n + 1)"},
    {
        "arm": "(ro^3 - ri^3) / (ro^2 - ri^2)",
        "time": "9.82e6 / (force * n * arm)",
        "pressure": "force / (3.14 * (ro^2 - ri^2))",
        "heat": "2.22e-3 * force * arm / (ro^2 - ri^2)",
        "torque": "2.66e-2 * force * n * arm",
    },
    ("mass", "time"),
    {"ring": ">= 20", "stack": "<= 30", "pressure": "<= 0.4", "heat": "<= 1", "torque": ">= 900"},
)
I_BEAM = Case(
    _ranges(h=(10, 80), b=(10, 50), web=(0.9, 5), flange=(0.9, 5)),
    {"area": "2 * b * flange + web * (h - 2 * flange)"},
    {
        "iy": "web * (h - 2 * flange)^3 + 2 * b * flange * (4 * flange^2 + 3 * h * (h - 2*flange))",
        "iz": "(h - 2 * flange) * web^3 + 2 * flange * b^3",
        "deflection": "60000 / iy",
        "stress": "180000 * h / iy + 15000 * b / iz",
    },
    ("area", "deflection"),
    {"stress": "<= 16"},
)

_SEGMENTS = range(1, 6)
CANTILEVER = Case(
    _ranges(**{f"b{i}": (1, 5) for i in _SEGMENTS}, **{f"h{i}": (30, 65) for i in _SEGMENTS}),
    {"volume": " + ".join(f"100 * b{i} * h{i}" for i in _SEGMENTS)}
    | {f"slender{i}": f"h{i} / b{i}" for i in _SEGMENTS},
    {"tip": " + ".join(f"1e4 * {(6 - i) ** 3 - (5 - i) ** 3} / (b{i} * h{i}^3)" for i in _SEGMENTS)}
    | {f"stress{i}": f"3e7 * {6 - i} / (b{i} * h{i}^2)" for i in _SEGMENTS},
    ("volume", "tip"),
    {f"slender{i}": "<= 20" for i in _SEGMENTS} | {f"stress{i}": "<= 14000" for i in _SEGMENTS},
)
TUBE = Case(
    _ranges(outer=(20, 80), inner=(10, 78), taper=(0.5, 1)),
    {
        "wall": "(outer - inner) / 2",
        "mass": "7.85e-3 * pi / 4 * (outer^2 - inner^2) * (1 + taper + taper^2) / 3",
    },
    {
        "inertia": "pi / 64 * (outer^4 - inner^4)",
        "sag": "1e9 / (630 * inertia * taper)",
        "stress": "5e5 * outer / inertia",
    },
    ("mass", "sag"),
    {"wall": "1.5 .. 12", "stress": "<= 250"},
)
MIXTURE = Case(
    _ranges(**dict.fromkeys("abcde", (0, 1))),
    {"total": "a + b + c + d + e", "price": "9 * a + 6 * b + 4 * c + 2 * d + e"},
    {
        "wear": "2*a + 5*b + 6*c + 9*d + 12*e - 6*a*b - 9*a*c - 11*b*d - 7*c*e + 4*d*e - 20*b*c*d",
        "viscosity": "exp(2 * a + 1.5 * b + 0.3 * c + 0.8 * d + 2.2 * e)",
    },
    ("price", "wear"),
    {"total": "== 1 +- 1e-3", "viscosity": "<= 5"},
)

_TURBINES = range(1, 6)
_PAIRS = list(combinations(_TURBINES, 2))
WIND_FARM = Case(
    _ranges(**{f"{axis}{i}": (0, 10) for i in _TURBINES for axis in "xy"}),
    {"cable": " + ".join(f"hypot(x{i} - 5, y{i} - 5)" for i in _TURBINES)}
    | {f"apart{i}{j}": f"hypot(x{i} - x{j}, y{i} - y{j})" for i, j in _PAIRS},
    {
        "wakes": " + ".join(
            f"exp(-((x{i} - x{j}) / 7)^2 - ((y{i} - y{j}) / 3)^2)" for i, j in _PAIRS
        )
    },
    ("cable", "wakes"),
    {f"apart{i}{j}": ">= 2.5" for i, j in _PAIRS},
)

_SUPPORTS = ["0", *(f"s{i}" for i in range(1, 7)), "12"]
_SPANS = list(pairwise(_SUPPORTS))
SUPPORTS = Case(
    _ranges(**dict.fromkeys(_SUPPORTS[1:-1], (0, 12))),
    {f"span{i}": f"{right} - {left}" for i, (left, right) in enumerate(_SPANS)},
    {
        "sag": " + ".join(f"({b} - {a})^4 * (1 + (({a} + {b}) / 8)^2)" for a, b in _SPANS),
        "footings": " + ".join(f"1 + 4 * exp(-(({s} - 8) / 3)^2)" for s in _SUPPORTS[1:-1]),
    },
    ("sag", "footings"),
    {f"span{i}": "0.5 .. 4" for i in range(len(_SPANS))},
)

CASES = {
    "welded-beam": WELDED_BEAM,
    "pressure-vessel": PRESSURE_VESSEL,
    "spring": SPRING,
    "speed-reducer": SPEED_REDUCER,
    "two-bar-truss": TWO_BAR_TRUSS,
    "disc-brake": DISC_BRAKE,
    "i-beam": I_BEAM,
    "cantilever": CANTILEVER,
    "tube": TUBE,
    "mixture": MIXTURE,
    "wind-farm": WIND_FARM,
    "supports": SUPPORTS,
}
