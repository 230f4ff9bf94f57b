import json
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mts_evaluators.simulator import EvaluationCancelled, processes
from tests.evaluators.helpers import evaluate, eventually, has_ended, read_pid, reason, sh


@pytest.fixture(autouse=True)
def short_grace(monkeypatch):
    monkeypatch.setattr(processes, "_GRACE_SECONDS", 0.2)


def script(path, text):
    path.write_text(text)
    path.chmod(0o755)


def test_results_are_split_and_the_folder_is_removed(build, scratch):
    simulator = build(
        objectives=("f", "g"), constraints=("c",), command=["echo", "c=3 g=2 f={{a}}"]
    )
    assert evaluate(simulator, 0.1 + 0.2) == {"f": 0.1 + 0.2, "g": 2, "c": 3}
    assert not list(scratch.iterdir())


def test_values_stay_literal_in_templates_arguments_and_params(build, home, scratch):
    params = {"n": np.int64(3), "r": np.float64(1 / 3), "on": True, "s": "a; rm b", "t": "{{n}} é"}
    (home / "in put.txt").write_text('{{n}} {{ r }} {{on}} {{s}} {{t}} {{{n}}*2} {{"{{"}}n}}')
    command = sh('printf "%s|" "$@" > arguments; echo 0', "{{s}}", "-t={{t}}", "$HOME *")
    simulator = build(variables=params, command=command, templates=["in put.txt"], keep="all")
    simulator.evaluate(7, [3, 1 / 3, 0, 0, 0], params)
    [folder] = scratch.iterdir()
    assert (folder / "in put.txt").read_text() == (
        "3 0.3333333333333333 true a; rm b {{n}} é {3*2} {{n}}"
    )
    assert (folder / "arguments").read_text() == "a; rm b|-t={{n}} é|$HOME *|"
    assert json.loads((folder / "params.json").read_text()) == params


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_template_saved_on_windows_runs(build, home, encoding):
    script(home / "run", "")
    (home / "run").write_bytes("#!/bin/sh\r\n# µ\r\necho {{größe}}\r\n".encode(encoding))
    simulator = build(variables=["größe"], command=["./run"], templates=["run"])
    assert simulator.evaluate(1, [2.5], {"größe": 2.5}) == {"f": 2.5}


def test_a_template_keeps_its_code_page_and_its_own_braces(build, home, scratch):
    (home / "deck").write_bytes(b"\xb5\x81 {{1,2},{3,4}} {{a}}")
    evaluate(build(command=["echo", "1"], templates="deck", keep="all"))
    assert next(scratch.glob("*/deck")).read_bytes() == b"\xb5\x81 {{1,2},{3,4}} 1.5"


def test_supporting_files_are_copies(build, home):
    (home / "case" / "empty").mkdir(parents=True)
    (home / "case" / "mesh").write_text("1\n")
    (home / "case" / "deck").write_text("{{a}}\n")
    (home.parent / "library").write_text("3\n")
    simulator = build(
        objectives="fgh",
        command=sh("cat case/mesh case/deck library; echo 9 > case/mesh; cd case/empty"),
        files=["case", "../library"],
        templates=["case/deck"],
    )
    assert evaluate(simulator) == evaluate(simulator) == {"f": 1, "g": 1.5, "h": 3}


@pytest.mark.parametrize(
    "command",
    [["./model"], ["model"], ["sh", "model"], ["sh", "./model"], ["sh", "../my study/model"]],
)
def test_paths_in_the_command_are_relative_to_the_study(build, home, command):
    script(home / "model", "#!/bin/sh\ntest -f params.json && echo 4\n")
    simulator = build(command=command)
    simulator.check()
    assert evaluate(simulator) == {"f": 4}


def test_parallel_trials_keep_their_own_values(build, home):
    script(home / "run", "#!/bin/sh\necho {{a}} > out\n")
    simulator = build(command=["./run"], templates=["run"], results="out")
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda a: evaluate(simulator, a), range(64)))
    assert results == [{"f": a} for a in range(64)]


def test_a_failure_names_the_value_the_folder_and_the_end_of_the_output(build, scratch):
    message = reason(build(command=sh("seq 5000; echo 'f = ********'; echo 'no licence' >&2")))
    [folder] = scratch.iterdir()
    assert message.startswith("'f' is '********'")
    assert f"kept in {folder}\n" in message
    assert "  5000\n" in message
    assert message.endswith("standard error ends with:\n  no licence")
    assert len(message) < 1000
    assert "trial-7" in folder.name


@pytest.mark.parametrize(
    ("ending", "why"), [("exit 1", "exited with status 1"), ("kill -KILL $$", "killed by signal 9")]
)
def test_numbers_from_a_program_that_then_fails_are_not_read(build, ending, why):
    assert why in reason(build(command=sh(f"echo f = 1; {ending}")))


@pytest.mark.parametrize("files", [[], ["out"], ["out/f.txt"], ["."]])
def test_a_results_file_left_from_before_is_never_read(build, home, files):
    (home / "out").mkdir()
    (home / "out" / "f.txt").write_text("f = 1")
    simulator = build(command=["true", "out/f.txt"], results="out/f.txt", files=files)
    assert "wrote no 'out/f.txt'" in reason(simulator)


def test_a_retry_gets_a_fresh_folder(build, home, scratch):
    flaky = 'echo >> "$1"; test -e out && exit 2; echo 5 > out; test $(wc -l < "$1") -ge 3'
    simulator = build(command=sh(flaky, home / "tries"), results="out", retries=2)
    assert evaluate(simulator) == {"f": 5}
    assert not list(scratch.iterdir())


def test_retries_run_out_and_only_the_last_folder_is_kept(build, home):
    simulator = build(command=sh('echo >> "$1"; exit 3', home / "tries"), retries=2, workdir="runs")
    assert reason(simulator).startswith("after 3 tries: the simulator exited with status 3")
    assert (home / "tries").read_text() == "\n" * 3
    assert len(list((home / "runs").iterdir())) == 1


def test_keep_none(build, scratch):
    assert "kept" not in reason(build(command=["false"], keep="none"))
    assert not list(scratch.iterdir())


STUBBORN = 'trap "" TERM; echo f = 1; sleep 100 & echo $! > "$1"; wait'


def test_a_timeout_ends_the_whole_group(build, home):
    assert "timed out after 2 s" in reason(build(command=sh(STUBBORN, home / "pid"), timeout=2))
    eventually(lambda: has_ended(read_pid(home / "pid")))


def test_a_timeout_reaches_a_solver_in_a_group_of_its_own(build, home):
    command = sh('timeout 100 "$@"; true', *sh(STUBBORN, home / "pid"))
    assert "timed out" in reason(build(command=command, timeout=2))
    eventually(lambda: has_ended(read_pid(home / "pid")))


def test_cancel_ends_the_whole_group_and_starts_no_more(build, home, scratch):
    simulator = build(command=sh(STUBBORN, home / "pid"), retries=3)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(evaluate, simulator)
        child = read_pid(home / "pid")
        assert not has_ended(child)
        simulator.cancel()
        assert isinstance(running.exception(), EvaluationCancelled)
    eventually(lambda: has_ended(child))
    with pytest.raises(EvaluationCancelled):
        evaluate(simulator)
    assert not list(scratch.iterdir())


def test_ctrl_c_in_the_evaluating_thread_ends_the_group(build, home):
    interrupting = 'sleep 100 & echo $! > "$1"; sleep 1; kill -INT $PPID; wait'
    with pytest.raises(KeyboardInterrupt):
        evaluate(build(command=sh(interrupting, home / "pid")))
    eventually(lambda: has_ended(read_pid(home / "pid")))


def test_ctrl_c_while_the_program_starts_does_not_lose_it(build, monkeypatch):
    started, popen = [], subprocess.Popen

    def interrupted_popen(arguments, **options):
        if arguments[0] == sys.executable:  # the watchdog
            return popen(arguments, **options)
        started.append(popen(arguments, **options))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.1)
        return started[0]

    monkeypatch.setattr(subprocess, "Popen", interrupted_popen)
    simulator = build(command=["sleep", "20"])
    with pytest.raises(KeyboardInterrupt):
        evaluate(simulator)
    simulator.close()
    assert started[0].poll() == -signal.SIGTERM


def test_an_idle_process_left_behind_is_ended(build, home):
    assert evaluate(build(command=sh('sleep 100 & echo $! > "$1"; echo 2', home / "pid"))) == {
        "f": 2
    }
    eventually(lambda: has_ended(read_pid(home / "pid")))


def test_a_solver_left_running_is_not_read(build, monkeypatch):
    monkeypatch.setattr(processes, "_GRACE_SECONDS", 1.5)
    solver = "for i in $(seq 999); do echo f = $i; sleep 0.1; done &"
    assert "still writing" in reason(build(command=sh(solver)))


def test_a_program_that_reads_standard_input_does_not_hang(build):
    assert evaluate(build(command=sh("cat; echo 1"))) == {"f": 1}


@pytest.mark.parametrize(
    "table",
    [
        {"command": sh("head -c 67108865 /dev/zero; sleep 100")},
        {"command": sh("dd if=/dev/zero of=out bs=1 count=1 seek=67108864"), "results": "out"},
    ],
)
def test_output_over_the_limit(build, table):
    assert "over the limit of 64 MiB" in reason(build(**table, keep="none"))


@pytest.mark.parametrize("text", ["echo 1\n", "#!/bin/sh\r\necho 1\r\n"])
def test_a_script_with_a_bad_first_line(build, home, text):
    script(home / "run", text)
    assert "first line must be #!" in reason(build(command=["./run"]))


def test_a_portable_copy_needs_no_study_folder(build, home):
    script(home / "run", "#!/bin/sh\ncat deck data/mesh\n")
    (home / "deck").write_text("{{a}}\n")
    (home / "data").mkdir()
    (home / "data" / "mesh").write_text("2\n")
    simulator = build(objectives="fg", command=["./run"], templates=["deck"], files=["run", "data"])
    sent = pickle.dumps(simulator.portable())
    shutil.rmtree(home)
    assert evaluate(pickle.loads(sent)) == {"f": 1.5, "g": 2}


MIXED = {"width": 0.1, "load": -1234.5, "turns": 3, "material": "al"}


def test_dakota_driver(build, scratch):
    driver = 'test "$1 $2" = "$DAKOTA_PARAMETERS_FILE $DAKOTA_RESULTS_FILE" && seq 3 > "$2"'
    simulator = build(
        MIXED, ["mass", "cost"], ["stress"], command=sh(driver), driver="dakota", keep="all"
    )
    assert simulator.evaluate(1, [0.1, -1234.5, 3, 0], MIXED) == {"mass": 1, "cost": 2, "stress": 3}
    lines = next(scratch.glob("*/params.in")).read_text().splitlines()
    # What Dakota 6.24 writes for this study, but for one more digit in each real.
    assert [line.strip() for line in lines] == [
        "4 variables",
        "1.0000000000000001e-01 width",
        "-1.2345000000000000e+03 load",
        "3 turns",
        "al material",
        "3 functions",
        "1 ASV_1:mass",
        "1 ASV_2:cost",
        "1 ASV_3:stress",
        "2 derivative_variables",
        "1 DVV_1:width",
        "2 DVV_2:load",
        "0 analysis_components",
        "1 eval_id",
        "0 metadata",
    ]
    assert {line.rindex(" ") for line in lines} == {43}


@pytest.mark.parametrize("start", ["FAIL", " failed\n1.5\n"])
def test_dakota_driver_reports_a_failure(build, start):
    simulator = build(
        command=sh(f'echo "{start}: no mesh" > "$2"'), driver="Dakota", results="r.txt"
    )
    message = reason(simulator)
    assert message.startswith("the driver reported a failure")
    assert "no mesh" in message.partition("r.txt ends with:\n")[2]


def test_nomad_driver(build, home):
    (home / "bb.py").write_text("import sys\n[_, x] = sys.argv\nprint(open(x).read())")
    simulator = build(MIXED, "fg", "cd", command=[sys.executable, "bb.py"], driver="nomad")
    assert simulator.evaluate(1, [0.1, -1234.5, 3, 1], MIXED) == {
        "f": 0.1,
        "g": -1234.5,
        "c": 3,
        "d": 1,
    }
