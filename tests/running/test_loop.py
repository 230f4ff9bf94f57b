import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import Optimizer, Problem
from mts_asktell.running import loop
from mts_asktell.running.outage import FAILURES_BEFORE_STOP
from mts_asktell.running.policy import AllTrialsFailed, Policy
from mts_asktell.running.pool import ExecutorLost, ExecutorPool

PROBLEM = Problem.box([0, 0], [1, 1])
PATIENCE = 60


def study(budget, log=None):
    return Optimizer(PROBLEM, budget=budget, seed=1, strategy="paper", log=log)


def evaluate(trial_id, x, params):
    return (x[0], 1 - x[0] + x[1]), ()


def broken(trial_id, x, params):
    raise OSError("no licence")


def run_trials(optimizer, evaluate, executor=None, workers=1, **policy):
    if executor:
        loop.run_pool(optimizer, ExecutorPool(executor, evaluate, workers, True), Policy(**policy))
    else:
        loop.run_trials(optimizer, evaluate, Policy(**policy), workers=workers)


class Scripted(Executor):
    """Keeps its futures for `act` to finish, which it calls after each submission."""

    def __init__(self, act):
        self.act, self.futures = act, []

    def submit(self, fn, *arguments):
        self.futures.append(Future())
        self.act(self.futures)
        return self.futures[-1]


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 40), st.integers(1, 8), st.sets(st.integers(1, 40), max_size=7))
def test_the_budget_is_exact_and_each_result_stays_with_its_point(budget, workers, failing):
    def sometimes(trial_id, x, params):
        return (broken if trial_id in failing else evaluate)(trial_id, x, params)

    optimizer, reasons = study(budget), []
    run_trials(optimizer, sometimes, workers=workers, on_result=lambda _, why: reasons.append(why))
    history = optimizer.history()
    ok = history.status == "ok"
    assert len(history) == len(reasons) == budget
    assert set(history.ids[~ok]) == failing & set(range(budget))
    assert reasons.count("OSError: no licence") == optimizer.failed
    assert (history.objectives[ok, 0] == history.x[ok, 0]).all()


def test_one_straggler_holds_nobody_up():
    others_are_done = threading.Event()

    def straggle(trial_id, x, params):
        assert trial_id or others_are_done.wait(PATIENCE)
        return evaluate(trial_id, x, params)

    def on_result(trial, reason):
        assert len(optimizer.pending()) < 3
        if optimizer.evaluated == 29:
            others_are_done.set()

    optimizer = study(30)
    run_trials(optimizer, straggle, workers=3, on_result=on_result)
    assert (optimizer.evaluated, optimizer.failed) == (30, 0)


def test_a_stop_waits_for_the_trials_in_flight():
    optimizer = study(100)
    run_trials(optimizer, evaluate, workers=4, on_result=lambda *_: True)
    assert (optimizer.evaluated, optimizer.pending()) == (4, [])


def test_quick_failures_do_not_stop_a_run_whose_success_is_slow():
    paused = threading.Event()

    def slow_success(trial_id, x, params):
        assert trial_id or paused.wait(PATIENCE)
        fails = 0 < trial_id <= FAILURES_BEFORE_STOP
        return (broken if fails else evaluate)(trial_id, x, params)

    def on_result(trial, reason):
        if optimizer.failed == FAILURES_BEFORE_STOP:
            paused.set()

    optimizer = study(20)
    run_trials(optimizer, slow_success, workers=2, on_result=on_result)
    assert (optimizer.evaluated, optimizer.failed) == (20, FAILURES_BEFORE_STOP)


def test_a_simulator_that_broke_since_the_last_run_does_not_burn_the_budget():
    optimizer = study(100)
    run_trials(optimizer, evaluate, on_result=lambda *_: optimizer.evaluated == 5)
    with pytest.raises(AllTrialsFailed, match="no licence"):
        run_trials(optimizer, broken)
    assert (optimizer.evaluated, len(optimizer.pending())) == (5, FAILURES_BEFORE_STOP)
    run_trials(optimizer, evaluate)
    assert optimizer.done


def test_a_failure_of_the_last_trial_of_a_resumed_study_is_no_error():
    optimizer = study(6)
    run_trials(optimizer, evaluate, on_result=lambda *_: optimizer.evaluated == 5)
    run_trials(optimizer, broken)
    assert (optimizer.done, optimizer.failed) == (True, 1)


def test_an_interrupt_tells_what_is_finished_and_fails_nothing():
    def act(futures):
        if len(futures) == 4:
            futures[0].set_result(((1.0, 2.0), ()))
            futures[1].set_exception(OSError("ended by the same Ctrl-C"))
            raise KeyboardInterrupt

    optimizer = study(10)
    with pytest.raises(KeyboardInterrupt):
        run_trials(optimizer, evaluate, executor=Scripted(act), workers=4)
    assert optimizer.history().objectives.tolist() == [[1.0, 2.0]]
    assert [trial.id for trial in optimizer.pending()] == [1, 2, 3]


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupt_inside_an_evaluation_leaves_it_pending(workers):
    def interrupted(trial_id, x, params):
        raise KeyboardInterrupt

    optimizer = study(10)
    with pytest.raises(KeyboardInterrupt):
        run_trials(optimizer, interrupted, workers=workers)
    assert (optimizer.evaluated, len(optimizer.pending())) == (0, workers)


def test_a_closed_or_cancelling_executor_costs_no_budget():
    closed = ThreadPoolExecutor(1)
    closed.shutdown()
    for executor in closed, Scripted(lambda futures: futures[-1].cancel()):
        optimizer = study(10)
        with pytest.raises(ExecutorLost):
            run_trials(optimizer, evaluate, executor=executor)
        assert (optimizer.evaluated, len(optimizer.pending())) == (0, 1)


def test_more_trials_start_when_the_capacity_grows():
    def act(futures):
        if len(futures) == 3:
            for future in futures:
                future.set_result(((1.0, 2.0), ()))

    optimizer, capacities = study(3), iter([1, 3, 3])
    pool = ExecutorPool(Scripted(act), evaluate, 1, True)
    pool.capacity = lambda barred: next(capacities)
    loop.run_pool(optimizer, pool, Policy())
    assert optimizer.evaluated == 3
