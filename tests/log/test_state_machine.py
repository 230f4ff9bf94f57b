"""Any mix of calls, kills, resumes and cut tails, checked against a plain dictionary."""

import copy
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from mts_asktell import LogNotice, Optimizer, Problem, read_log
from mts_asktell.log.replay import verify
from mts_asktell.study.snapshot import LogFollower
from tests.studies import STRATEGIES

pytestmark = pytest.mark.usefixtures("short_model_phase")

# Few enough points that the search often lands on one that is known or out.
GRID = {"low": 0, "high": 11, "type": "int"}
PROBLEM = Problem({"a": GRID, "b": GRID}, {"f": "min", "h": "max"}, {"g": ">= 3"})
POINTS = st.tuples(st.integers(0, 11), st.integers(0, 11))
EXTRAS = st.dictionaries(st.sampled_from(["heat", "time"]), st.floats(-9, 9))
BUDGET = 100


def outputs(point, extras):
    a, b = point
    return {"f": a + b / 4, "h": a - b, "g": a + b, **extras}


class Model:
    def __init__(self):
        self.rows = {}  # id: (point, status, extra outputs)
        self.next_id = 0
        self.reopened = []
        self.queue = []

    def with_status(self, *wanted):
        return [row for row, (_, status, _) in self.rows.items() if status in wanted]

    def at(self, point):
        return [row for row in self.rows if self.rows[row][0] == point]

    def put(self, row, point, status, extras=()):
        self.rows[row] = point, status, dict(extras)
        self.next_id = max(self.next_id, row + 1)
        self.reopened = [other for other in self.reopened if other != row]
        self.queue = [other for other in self.queue if other != point]


class Study(RuleBasedStateMachine):
    @initialize(strategy=st.sampled_from(STRATEGIES), seed=st.integers(0, 9))
    def open(self, strategy, seed):
        self.log = Path(tempfile.mkdtemp()) / "log"
        self.options = {"budget": BUDGET, "seed": seed, "strategy": strategy, "log": self.log}
        self.optimizer, self.follower = Optimizer(PROBLEM, **self.options), LogFollower(self.log)
        self.model = Model()
        self.states = [(0, Model())]  # the log's size after each event, and the model then

    def logged(self):
        self.states.append((self.log.stat().st_size, copy.deepcopy(self.model)))

    def put(self, *row):
        self.model.put(*row)
        self.logged()

    def ask_one(self):
        model = self.model
        for trial in self.optimizer.ask_many(1):
            point = tuple(trial.x)
            assert trial.id == (model.reopened or [trial.id])[0]
            if trial.id in model.rows:
                assert model.rows[trial.id] == (point, "pending", {})
            else:
                assert (trial.id, model.at(point)) == (model.next_id, [])
                assert point == (model.queue or [point])[0]
            self.put(trial.id, point, "pending")
            return trial
        return None

    @rule(count=st.integers(1, 25))
    def ask(self, count):
        for _ in range(count):
            self.ask_one()

    @precondition(lambda self: self.model.with_status("pending"))
    @rule(data=st.data(), extras=EXTRAS)
    def tell(self, data, extras):
        order = data.draw(st.permutations(self.model.with_status("pending")))
        for row in order[: data.draw(st.integers(1, 30))]:
            point = self.model.rows[row][0]
            assert self.optimizer.tell(row, outputs(point, extras))
            self.put(row, point, "ok", extras)

    @precondition(lambda self: self.model.with_status("pending"))
    @rule(data=st.data(), reason=st.text())
    def fail(self, data, reason):
        row = data.draw(st.sampled_from(self.model.with_status("pending")))
        assert self.optimizer.fail(row, reason)
        self.put(row, self.model.rows[row][0], "failed")

    @rule(point=POINTS, extras=EXTRAS)
    def add(self, point, extras):
        rows = {self.model.rows[row][1]: row for row in self.model.at(point)}
        is_news = "pending" in rows or not rows.keys() & {"ok", "added"}
        assert self.optimizer.add(point, outputs(point, extras)) == is_news
        if "pending" in rows:
            self.put(rows["pending"], point, "ok", extras)
        elif is_news:
            self.put(self.model.next_id, point, "added", extras)

    @rule(point=POINTS)
    def enqueue(self, point):
        is_new = not self.model.at(point) and point not in self.model.queue
        assert self.optimizer.enqueue(point) == is_new
        self.model.queue += [point] * is_new
        self.logged()

    @precondition(lambda self: self.model.rows)
    @rule(data=st.data())
    def reopen(self, data):
        model = self.model
        for row in data.draw(st.lists(st.sampled_from([*model.rows]), max_size=5, unique=True)):
            self.optimizer.reopen(row)
            point, status, _ = model.rows.pop(row)
            if status != "added":
                model.rows[row] = point, "pending", {}
                model.reopened += [row] * (row not in model.reopened)
            self.logged()

    @rule(cut=st.just(0) | st.integers(1, 200))
    def kill_and_resume(self, cut):
        """The bytes are taken before `close`, and a power cut may take the last of them."""
        kept = self.log.read_bytes()[: max(0, self.log.stat().st_size - cut)]
        self.optimizer.close()
        self.log.write_bytes(kept)
        self.states = [state for state in self.states if state[0] <= len(kept)]
        self.model = copy.deepcopy(self.states[-1][1])
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", ".*unfinished record", LogNotice)
            self.optimizer = Optimizer(PROBLEM, **self.options)

    @invariant()
    def memory_and_log_hold_the_rows(self):
        for study in (self.optimizer, read_log(self.log), self.follower.refresh()):
            history = study.history()
            rows = {trial.id: (tuple(trial.x), "pending", {}) for trial in study.pending()}
            for at, row in enumerate(history.ids):
                extras = {n: v[at] for n, v in history.outputs.items() if not np.isnan(v[at])}
                rows[row] = tuple(history.x[at]), history.status[at], extras
            assert rows == self.model.rows
            assert study.evaluated == len(self.model.with_status("ok", "failed"))
            assert study.evaluated + len(study.pending()) <= BUDGET

    def teardown(self):
        if not hasattr(self, "optimizer"):
            return
        with self.optimizer as optimizer:
            while trials := optimizer.ask_many(BUDGET) or optimizer.pending():
                for trial in trials:
                    optimizer.tell(trial, outputs(trial.x, {}))
        assert (optimizer.evaluated, verify(self.log).exact) == (BUDGET, True)
        shutil.rmtree(self.log.parent)


TestStudy = Study.TestCase
TestStudy.settings = settings(
    derandomize=True, deadline=None, max_examples=40, stateful_step_count=25
)
