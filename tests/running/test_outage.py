import math

from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell.running.outage import LONGEST_PAUSE, OutageWatch, Step, Verdict


def fail(watch, trials):
    for trial in trials:
        assert watch.step(0) is Step.TRIAL
        watch.started(trial)
        watch.failed(trial)


def probe(watch, succeeds, now=0.0, kind=Step.PROBE):
    assert watch.step(now) is kind
    watch.probe_started()
    assert watch.step(now) is Step.WAIT
    return watch.probe_finished(succeeds, now)


def test_each_probe_that_succeeds_doubles_the_streak():
    watch = OutageWatch(has_good=True)
    for streak in range(5), range(5, 15), range(15, 35):
        fail(watch, streak)
        assert probe(watch, True) == Verdict(stand=tuple(streak))


def test_without_patience_one_failed_probe_ends_the_run():
    watch = OutageWatch(has_good=True)
    fail(watch, range(5))
    assert probe(watch, False) == Verdict(reopen=(0, 1, 2, 3, 4))
    assert watch.step(0) is Step.GIVE_UP


def test_a_long_outage_takes_few_probes_and_the_last_is_at_the_deadline():
    watch, times = OutageWatch(8 * 3600, has_good=True), [0.0]
    fail(watch, range(5))
    probe(watch, False)
    while watch.step(times[-1]) is Step.WAIT:
        assert watch.seconds_to_probe(times[-1]) <= LONGEST_PAUSE + 1e-6
        times.append(times[-1] + watch.seconds_to_probe(times[-1]) + 1e-9)
        probe(watch, False, times[-1])
    assert watch.step(times[-1]) is Step.GIVE_UP
    assert round(times[-1]) == 8 * 3600
    assert len(times) < 150


def test_a_trial_that_began_before_the_outage_does_not_hide_it():
    watch = OutageWatch(has_good=True)
    for trial in range(100, 104):
        watch.started(trial)
    for trial in range(4):
        fail(watch, [trial])
        assert watch.succeeded(100 + trial) == Verdict()
    fail(watch, [4])
    assert watch.step(0) is Step.PROBE


def test_quick_failures_between_slow_trials_are_no_streak():
    watch = OutageWatch(has_good=True)
    for trial in range(16):
        watch.started(100 + trial)
        fail(watch, [trial])
    assert watch.succeeded(102) == Verdict(stand=(0, 1))


def test_a_success_does_not_vouch_for_a_failure_that_ran_beside_it():
    watch = OutageWatch(has_good=True)
    watch.started(0)
    watch.started(1)
    watch.failed(0)
    assert watch.succeeded(1) == Verdict()
    fail(watch, range(2, 7))
    assert probe(watch, False) == Verdict(reopen=(0, 2, 3, 4, 5, 6))


def test_a_trial_that_ran_in_the_outage_is_reopened_even_after_it():
    watch = OutageWatch(60, has_good=True)
    watch.started(99)
    fail(watch, range(5))
    probe(watch, False)
    probe(watch, True, now=1.0)
    assert watch.failed(99) == Verdict(reopen=(99,))


def test_a_late_probe_is_not_trusted_alone():
    crowded = OutageWatch(has_good=True)
    for trial in range(16):
        crowded.started(trial)
    for trial in range(16):
        crowded.failed(trial)
    resumed = OutageWatch(has_good=True, streak=range(16))
    for watch, runs_now in (crowded, True), (resumed, False):
        assert probe(watch, True) == Verdict()
        verdict = probe(watch, runs_now, kind=Step.RECHECK)
        assert (verdict.reopen if runs_now else verdict.stand) == tuple(range(16))


def test_with_nothing_to_probe_eight_failures_end_the_run():
    for watch in OutageWatch(), OutageWatch(None, has_good=True), OutageWatch(streak=range(50, 60)):
        fail(watch, range(8))
        assert (watch.step(0), watch.streak) == (Step.GIVE_UP, list(range(8)))
    fail(OutageWatch(keep_going=True), range(50))


def test_the_last_probe_needs_two_failures():
    watch = OutageWatch(has_good=True)
    fail(watch, [0])
    assert not watch.wrap_up()
    fail(watch, [1])
    assert watch.wrap_up()
    assert probe(watch, False).reopen == (0, 1)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 15)), max_size=150), st.booleans())
def test_each_failure_is_settled_once(events, has_good):
    watch = OutageWatch(math.inf, has_good=has_good)
    running, unsettled, probing = [], set(), False
    for now, (action, pick) in enumerate(events):
        step, verdict = watch.step(now), Verdict()
        if action < 5 and step is Step.TRIAL:
            watch.started(now)
            running.append(now)
        elif action < 5 and step in (Step.PROBE, Step.RECHECK):
            assert has_good
            assert not probing
            watch.probe_started()
            probing = True
        elif action < 7 and probing:
            probing = False
            verdict = watch.probe_finished(pick % 2, now) if pick else watch.probe_dropped()
        elif running and action == 9:
            has_good = True
            verdict = watch.succeeded(running.pop(pick % len(running)))
        elif running:
            unsettled.add(trial := running.pop(pick % len(running)))
            verdict = watch.failed(trial)
        for trial in sum(verdict or (), ()):
            unsettled.remove(trial)
        assert set(watch.streak) == unsettled
        assert not (watch.is_down and unsettled)
