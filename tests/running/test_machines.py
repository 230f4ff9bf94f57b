"""The supervisor on a cluster whose time is simulated, so that every order of events repeats."""

import heapq
import random
from collections import Counter
from types import SimpleNamespace

import pytest

from mts_asktell import Optimizer, Problem
from mts_asktell.running import supervisor as supervising
from mts_asktell.running.policy import Policy
from mts_asktell.running.pool import Outcome
from mts_asktell.running.supervisor import Supervisor

BUDGET = 200
SEEDS = pytest.mark.parametrize("seed", range(3))


@pytest.fixture
def simulate(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(supervising, "time", clock)

    def run(seed, machines, fails, patience=0):
        """A success takes 10 to 30 minutes, and a failure a second. Returns all runs by machine."""
        rng, names = random.Random(seed), [f"m{number:02}" for number in range(machines)]
        optimizer = Optimizer(
            Problem.box([0] * 3, [1] * 3), budget=BUDGET, seed=seed, strategy="paper"
        )
        supervisor = Supervisor(optimizer, Policy(patience=patience), lambda: names)
        free_at, ends, runs = dict.fromkeys(names, 0.0), [], Counter()
        while True:
            usable = [name for name in names if name not in supervisor.barred()]
            has_room = len(ends) < len(usable)
            if task := supervisor.next_task(has_room=has_room, is_idle=not ends):
                name, x = task.machine or min(usable, key=free_at.get), task.trial.x
                begins = max(clock.now, free_at[name])
                failed = fails(name, begins, x)
                free_at[name] = begins + (1 if failed else rng.uniform(600, 1800))
                outcome = (
                    Outcome(None, OSError(), name) if failed else Outcome((x[:2], ()), None, name)
                )
                runs[name] += 1
                heapq.heappush(ends, (free_at[name], runs.total(), task, outcome))
                continue
            seconds = supervisor.seconds_to_wait(has_room=has_room)
            if ends and (seconds is None or ends[0][0] <= clock.now + seconds):
                clock.now, _, task, outcome = heapq.heappop(ends)
                supervisor.file(task, outcome)
            elif seconds is None:
                supervisor.conclude()
                assert optimizer.evaluated == BUDGET
                return optimizer.failed, runs
            else:
                clock.now += seconds + 1e-6

    return run


@SEEDS
@pytest.mark.parametrize(("broken", "since"), [(1, 0), (4, 0), (1, 3000), (4, 3000)])
def test_broken_machines_among_eight_leave_no_failure(simulate, seed, broken, since):
    failed, _ = simulate(seed, 8, lambda name, now, x: name < f"m{broken:02}" and now >= since)
    assert failed == 0


@SEEDS
def test_a_machine_that_is_mended_gets_trials_again(simulate, seed):
    failed, runs = simulate(seed, 8, lambda name, now, x: name == "m00" and now < 2000)
    assert failed == 0
    assert max(runs[name] for name in runs if name != "m00") < BUDGET / 7


@SEEDS
@pytest.mark.parametrize("machines", [1, 2, 16])
@pytest.mark.parametrize("end", [3300, 9000])
def test_an_outage_of_all_machines_leaves_no_failure(simulate, seed, machines, end):
    failed, _ = simulate(seed, machines, lambda name, now, x: 3000 < now < end, patience=8 * 3600)
    assert failed == 0


@SEEDS
def test_a_machine_that_stays_broken_after_an_outage_does_not_prolong_it(simulate, seed):
    def fails(name, now, x):
        return now > 3000 and (now < 9000 or name < "m02")

    assert simulate(seed, 8, fails, patience=8 * 3600)[0] == 0


@pytest.mark.parametrize("machines", [1, 16])
def test_probes_add_little_where_half_of_the_designs_fail(simulate, machines):
    def fails(name, now, x):
        return random.Random(x.tobytes()).random() < 0.5

    failed, runs = zip(*(simulate(seed, machines, fails) for seed in range(5)), strict=True)
    assert min(failed) > 0.4 * BUDGET
    assert sum(each.total() for each in runs) <= 1.03 * 5 * BUDGET
