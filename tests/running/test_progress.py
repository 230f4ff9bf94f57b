import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import Optimizer, Problem
from mts_asktell.results.display import duration
from mts_asktell.running.front_size import FrontSize
from mts_asktell.running.progress import Pace

SMALL = st.integers(0, 4).map(float)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(SMALL, SMALL, SMALL | st.none(), st.booleans()), max_size=25))
def test_the_running_count_is_the_size_of_the_front(results):
    problem = Problem({"x": {"low": 0, "high": 1}}, {"f": "min", "g": "max"}, {"c": "<= 1"})
    optimizer = Optimizer(problem, seed=1, strategy="paper")
    size = FrontSize(optimizer)
    for trial, (f, g, c, look) in zip(optimizer.ask_many(len(results))[::-1], results, strict=True):
        optimizer.tell(trial, [f, g], [c])
        if look:
            size.update()
            front = optimizer.front()
            assert (len(size), size.feasible) == (len(front), front.feasible.any())


def test_time_left_counts_only_this_run_and_runs_down_between_results():
    pace = Pace(count=90, now=0)
    assert pace.seconds_left(90, goal=100, now=3000) is None
    assert pace.seconds_left(91, goal=100, now=3600) == 9 * 3600
    assert pace.seconds_left(91, goal=100, now=4200) == 9 * 3600 - 600
    assert [duration(59.7), duration(3725), duration(200_000)] == ["0:01:00", "1:02:05", "2 d 7 h"]


def test_a_terminal_gets_the_bar(tmp_path):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "mts_asktell", "run", "UF1", "--budget", "300"]
    with subprocess.Popen(
        [*command, "--strategy", "paper"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "80"},
    ) as run:
        os.close(terminal)
        drawn = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while chunk := os.read(screen, 65536):
                drawn += chunk
        summary = run.stdout.read()
    os.close(screen)
    assert re.search(rb"300/300 +0 failed +front \d+", drawn)
    assert b"300 of 300" in summary
    assert b"\x1b" not in summary
