"""Steps, standard input, the ways to fail, and what is read from which file."""

import math

import pytest

from mts_evaluators.simulator import SimulatorError
from tests.evaluators.helpers import advised, evaluate, reason, sh


def test_steps_run_in_order_in_one_folder(build):
    steps = [sh("echo {{a}} > mesh; echo f = 1"), sh('echo "g = $(cat mesh)"')]
    assert evaluate(build(objectives="fg", command=steps)) == {"f": 1, "g": 1.5}


def test_a_step_that_fails_is_named_and_is_the_last(build, home):
    message = reason(build(command=[["true"], sh("exit 3"), ["touch", str(home / "ran")]]))
    assert message.startswith("step 2 of the simulator, sh, exited with status 3")
    assert not (home / "ran").exists()


def test_the_timeout_is_for_all_the_steps(build):
    assert "timed out" in reason(build(command=[["sleep", "0.3"]] * 5, timeout="1s"))


def test_the_check_covers_every_step(build):
    with pytest.raises(SimulatorError, match="no program 'no-such-solver'"):
        build(command=[["true"], ["no-such-solver"]]).check()


def test_standard_input(build, home):
    (home / "one").write_bytes(b"f = {{a}}\r\n")
    (home / "two").write_text("g = 2 {{as it is}}\n")
    assert evaluate(build(command=[["true"], ["cat"]], stdin="one")) == {"f": 1.5}
    each = build(objectives="fg", command=[["cat"]] * 3, stdin=["one", "", "two"], files=["two"])
    assert evaluate(each) == {"f": 1.5, "g": 2}
    with pytest.raises(SimulatorError, match="stdin: there is no 'on'"):
        build(command=["cat"], stdin="on")


@pytest.mark.parametrize("target", ["&1", "&2", "side.txt"])
def test_fail_on(build, target):
    command = sh(f"echo f = 1; echo g = 2 > side.txt; echo 'VISCAL:  failed' 1>{target}")
    table = {"command": command, "outputs": {"g": {"file": "side.txt"}}}
    assert "fail_on lists\n" in reason(build(**table, fail_on=["crash", "VISCAL: failed"]))
    assert evaluate(build(**table, fail_on="viscal"))["f"] == 1


def test_exit_codes_are_advised_only_after_results(build):
    command = sh("echo f = 1; exit 1")
    assert "exit_codes = [0, 1]" in reason(build(command=command))
    assert evaluate(build(command=command, exit_codes=[0, 1])) == {"f": 1}
    assert "exit_codes =" not in reason(build(command=["false"]))


def test_a_missing_output_blames_the_reading(build):
    message = reason(build(command=["echo", "g = 1"]))
    assert "the simulator ran well" in message
    assert "mts try" in message


def test_a_table_without_an_entry_fails_and_shows_the_entry(build):
    command = ["printf", r"Step Temp\n0 -3.84\n\nWARNING: hot\n\n50 -0.9\n100 -0.20\n"]
    message = reason(build(objectives=["Temp"], command=command))
    assert advised(message)["take"] == "last"
    command[1] = command[1].replace(r"\n\n", r"\n")
    entry = advised(reason(build(objectives=["Temp"], command=command)))
    simulator = build(objectives=["Temp"], command=command, outputs={"Temp": entry})
    assert evaluate(simulator) == {"Temp": -0.2}


@pytest.mark.parametrize("longer", ["stiffness / mass", "max mass", "2nd mass", "(dry) mass"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_name_that_ends_another(build, longer, order):
    lines = ["mass = 2", f"{longer} = 7"][::order]
    simulator = build(objectives=["mass", longer], command=["echo", "\n".join(lines)])
    assert evaluate(simulator) == {"mass": 2, longer: 7}


def test_a_quotient_is_not_its_divisor(build):
    assert "no value for 'f'" in reason(build(command=["echo", "g / f = 7"]))


@pytest.mark.parametrize("printed", ["f = 1, g = 2", "1 2", "1 2 1", "g,f\n2,1"])
def test_an_output_that_is_an_objective_and_a_constraint(build, printed):
    simulator = build(objectives="fg", constraints="f", command=["echo", printed])
    assert evaluate(simulator) == {"f": 1, "g": 2}


def test_one_output_cannot_have_two_values(build):
    assert "both 1.0 and 3.0" in reason(build(constraints="f", command=["echo", "1 3"]))


def test_outputs_come_from_several_files_and_extras_may_be_absent(build, home):
    (home / "stale").write_text("old = 1")
    outputs = {
        "f": {"file": "f.txt"},
        "heat": {"file": "out/r.json", "key": "t.0"},
        "seconds": {},
        "broken": {},
        "old": {"file": "stale"},
    }
    script = (
        """echo 2 > f.txt; mkdir out; echo '{"t": [3]}' > out/r.json; echo seconds=4 broken=NaN"""
    )
    values = evaluate(build(command=sh(script), outputs=outputs, files=["stale"]))
    assert math.isnan(values.pop("broken"))
    assert math.isnan(values.pop("old"))
    assert values == {"f": 2, "heat": 3, "seconds": 4}


def test_an_ambiguous_entry_fails_even_for_an_extra(build):
    simulator = build(command=["echo", "f = 1\n1 2\n3 4"], outputs={"t": {"column": 2}})
    assert "say which to take" in reason(simulator)


def test_a_dakota_driver_as_dakota_would_run_it(build, home):
    """A bare name that is also on PATH, no #! line, a helper beside it, units, and status 1."""
    (home / "test").write_text('helper > "$2"; exit 1\n')
    (home / "helper").write_text("#!/bin/sh\necho '2 cost [EUR] 1.5 mass[kg] [ 0 1 ]'\n")
    for name in "test", "helper":
        (home / name).chmod(0o755)
    for mass in "mass", "mass[kg]":
        table = {"objectives": [mass, "cost"], "command": "test", "driver": "dakota"}
        assert "exit_codes = [0, 1]" in reason(build(**table))
        simulator = build(**table, exit_codes=[0, 1])
        simulator.check()
        assert evaluate(simulator) == {mass: 1.5, "cost": 2}


@pytest.mark.parametrize("printed", ["1e20 0", "1 1E+20", "1.79769e+308 0"])
def test_nomad_marks_a_failure_with_a_huge_number(build, printed):
    table = {"constraints": "c", "command": sh(f"echo {printed}")}
    assert "to NOMAD means a failure" in reason(build(**table, driver="nomad"))
    assert max(evaluate(build(**table)).values()) >= 1e20


def test_the_fingerprint_names_what_changed(build, home):
    (home / "data").mkdir()
    files = {"deck": "{{a}}\n", "data/mesh": "1", "run": "#!/bin/sh\n", "post.py": "pass"}
    for name, text in files.items():
        (home / name).write_text(text)
    table = {"command": [["./run"], ["python3", "post.py"]], "templates": "deck", "files": "data"}

    def changed(**changes):
        after = build(**table | changes).fingerprint()
        return {part for part in before | after if before.get(part) != after.get(part)}

    before = build(**table).fingerprint()
    (home / "deck").write_bytes(b"{{ a }}\r\n")
    assert changed(timeout=5, retries=1, keep="all") == set()
    assert changed(outputs={"f": {"label": "F"}}, fail_on="x") == {"[outputs]", "fail_on"}
    assert changed(command=[["./run", "-v"], ["python3", "post.py"]]) == {"command"}
    for name, text in files.items():
        (home / name).write_text(text + " ")
        assert changed() == {name.partition("/")[0]}
        (home / name).write_text(text)
