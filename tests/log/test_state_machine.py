"""Any mix of calls, reopenings and cut tails, checked against a plain dictionary."""

import shutil
import tempfile
import warnings
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from mts_asktell import LogNotice, Optimizer, Problem, read_log
from mts_asktell.log.replay import verify
from tests.studies import STRATEGIES

pytestmark = pytest.mark.usefixtures("short_model_phase")

# Few enough points that the search often lands on one that is known or out.
GRID = {"low": 0, "high": 11, "type": "int"}
PROBLEM = Problem({"a": GRID, "b": GRID}, {"f": "min", "h": "max"}, {"g": ">= 3"})
BUDGET = 100


def values(point):
    return [point[0] + point[1] / 4, point[0] - point[1]], [point[0] + point[1]]


class Study(RuleBasedStateMachine):
    @initialize(strategy=st.sampled_from(STRATEGIES), seed=st.integers(0, 9))
    def open(self, strategy, seed):
        self.log = Path(tempfile.mkdtemp()) / "log"
        self.options = {"budget": BUDGET, "seed": seed, "strategy": strategy, "log": self.log}
        self.optimizer = Optimizer(PROBLEM, **self.options)
        self.rows = {}  # id: (point, status)
        self.states = [(0, {})]  # the log's size after each event, and the rows then

    def record(self, row, point, status):
        self.rows[row] = point, status
        self.states.append((self.log.stat().st_size, dict(self.rows)))

    def with_status(self, *wanted):
        return [row for row, (_, status) in self.rows.items() if status in wanted]

    @rule(count=st.integers(1, 25))
    def ask(self, count):
        for _ in range(count):
            for trial in self.optimizer.ask_many(1):
                point = tuple(trial.x)
                if trial.id in self.rows:
                    assert self.rows[trial.id] == (point, "pending")
                else:
                    assert point not in [known for known, _ in self.rows.values()]
                    self.record(trial.id, point, "pending")

    @precondition(lambda self: self.with_status("pending"))
    @rule(data=st.data())
    def tell(self, data):
        order = data.draw(st.permutations(self.with_status("pending")))
        for row in order[: data.draw(st.integers(1, 30))]:
            assert self.optimizer.tell(row, *values(self.rows[row][0]))
            self.record(row, self.rows[row][0], "ok")

    @precondition(lambda self: self.with_status("pending"))
    @rule(data=st.data(), reason=st.text())
    def fail(self, data, reason):
        row = data.draw(st.sampled_from(self.with_status("pending")))
        assert self.optimizer.fail(row, reason)
        self.record(row, self.rows[row][0], "failed")

    @rule(point=st.tuples(st.integers(0, 11), st.integers(0, 11)))
    def add(self, point):
        row = max((row for row in self.rows if self.rows[row][0] == point), default=None)
        status = self.rows[row][1] if row is not None else None
        assert self.optimizer.add(point, *values(point)) == (status not in ("ok", "added"))
        if status == "pending":
            self.record(row, point, "ok")
        elif status in (None, "failed"):
            self.record(len(self.rows), point, "added")

    @rule(cut=st.just(0) | st.integers(1, 200))
    def reopen(self, cut):
        self.optimizer.close()
        kept = self.log.read_bytes()[: max(0, self.log.stat().st_size - cut)]
        self.log.write_bytes(kept)
        self.states = [state for state in self.states if state[0] <= len(kept)]
        self.rows = dict(self.states[-1][1])
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", ".*unfinished record", LogNotice)
            self.optimizer = Optimizer(PROBLEM, **self.options)

    @invariant()
    def memory_and_log_hold_the_rows(self):
        for study in (self.optimizer, read_log(self.log)):
            history = study.history()
            rows = {trial.id: (tuple(trial.x), "pending") for trial in study.pending()}
            for row, x, status in zip(history.ids, history.x, history.status, strict=True):
                rows[row] = tuple(x), status
            assert rows == self.rows
            assert study.evaluated + len(study.pending()) <= BUDGET

    def teardown(self):
        if hasattr(self, "optimizer"):
            self.optimizer.close()
            assert verify(self.log).exact
            shutil.rmtree(self.log.parent)


TestStudy = Study.TestCase
TestStudy.settings = settings(
    derandomize=True, deadline=None, max_examples=40, stateful_step_count=25
)
