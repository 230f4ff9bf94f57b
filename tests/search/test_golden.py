"""The candidates of both strategies are pinned, so that no change alters them by accident.

After a change that is meant, raise the strategy's `revision`, and record them again with
`python -m tests.search.test_golden`.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from mts_asktell import Optimizer, Problem
from tests.studies import BOX, MIXED, STRATEGIES, box_values, mixed_values, run

GOLDEN = Path(__file__).parents[1] / "fixtures/golden-candidates.json"
BLOCK = 100  # candidates to a digest, so that a failure shows where they part
OPENING = 4  # candidates that no model has a part in, and that are alike on every machine


def bowl_values(x):
    """One objective, which fails in a corner."""
    if x[0] + x[1] > 1.5:
        return [None], []
    return [sum((entry - 0.1 * i) ** 2 * (i + 1) for i, entry in enumerate(x.tolist()))], []


PROBLEMS = {
    "box": (BOX, box_values),
    "mixed": (MIXED, mixed_values),
    "bowl": (Problem.box([-1] * 5, [1] * 5, objectives=1), bowl_values),
}
# The box goes on past the end of the model phase.
BUDGETS = {"box": 3500, "mixed": 300, "bowl": 300}
CASES = [
    f"{strategy}-{problem}-{out}"
    for strategy in STRATEGIES
    for problem in PROBLEMS
    for out in (1, 5)
]


def digest(values):
    return hashlib.sha256(np.asarray(values, dtype=float).tobytes()).hexdigest()[:12]


def rounding():
    """Differs between processors and BLAS builds whose arithmetic differs in the last bit."""
    points = np.random.default_rng(0).random((60, 60))
    matrix = np.exp(-points @ points.T / 60) + 60 * np.eye(60)
    return digest([np.linalg.inv(matrix), np.linalg.cholesky(matrix), np.log(matrix)])


def candidates(case, count=None):
    strategy, name, out = case.split("-")
    problem, values = PROBLEMS[name]
    optimizer = Optimizer(problem, budget=BUDGETS[name], seed=7, strategy=strategy)
    asked = run(optimizer, values, count, int(out))
    blocks = [digest(asked[start : start + BLOCK]) for start in range(0, len(asked), BLOCK)]
    return {"opening": asked[:OPENING], "blocks": blocks}


@pytest.mark.parametrize("case", CASES)
def test_the_candidates_are_as_recorded(case):
    golden = json.loads(GOLDEN.read_text())
    comparable = rounding() == golden["rounding"] or case == "paper-box-1"
    found = candidates(case, None if comparable else OPENING)
    np.testing.assert_allclose(found["opening"], golden[case]["opening"], rtol=1e-12)
    if not comparable:
        pytest.skip("this machine rounds differently from the one that recorded the candidates")
    assert found["blocks"] == golden[case]["blocks"]


if __name__ == "__main__":
    recorded = {"rounding": rounding()} | {case: candidates(case) for case in CASES}
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in recorded.items()]
    GOLDEN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
