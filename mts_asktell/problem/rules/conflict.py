"""Naming the rules that contradict each other, among a set that nothing satisfies."""

from __future__ import annotations

import numpy as np

from ..definition import Definition
from .sampling import by_chance, by_repair
from .system import System

# Each try is a small search; with many rules this ends the narrowing within seconds.
MOST_TRIES = 40
_DRAWS, _ROWS = 1024, 16
_MOST_NAMED = 20


def complaint(definition: Definition, system: System, proven: bool) -> str:
    names = _narrow_down(definition, system)
    rules = [f"{name} {definition.rules[name]}" for name in names[:_MOST_NAMED]]
    listed = "; ".join(rules + ["..."] * (len(names) > _MOST_NAMED))
    opening = "no point meets" if proven else "no point was found that meets"
    what = "this rule" if len(names) == 1 else "these rules together"
    return f"{opening} {what} within the variables' bounds: {listed}"


def _narrow_down(definition: Definition, system: System) -> list[str]:
    """A deletion filter: drop ever smaller runs of rules, while the rest stay unmet."""
    names = list(system.rules)
    run, tries = len(names), 0
    while run > 1:
        run = (run + 1) // 2
        for dropped in [names[start : start + run] for start in range(0, len(names), run)]:
            rest = [name for name in names if name not in dropped]
            tries += 1
            if rest and tries <= MOST_TRIES and not _can_be_met(definition, rest):
                names = rest
    return names


def _can_be_met(definition: Definition, names: list[str]) -> bool:
    system = System(definition, {name: definition.rules[name] for name in names})
    rng = np.random.default_rng(0)
    return bool(len(by_chance(system, rng, _DRAWS)) or len(by_repair(system, rng, 2, _ROWS)))
