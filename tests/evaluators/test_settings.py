import re

import pytest

from mts_evaluators.simulator import Domain, Interface, Simulator, SimulatorError

RUN = {"command": ["true"]}
BEAM = Interface({"width": Domain(), "height": Domain()}, ("mass",), ())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"comand": ["true"]}, "unknown key 'comand'; did you mean 'command'?"),
        (RUN | {"Timeout": 3}, "did you mean 'timeout'?"),
        (RUN | {"zzz": 3}, "the valid names are 'command', 'function'"),
        ({}, "give either command"),
        (RUN | {"function": "m:f"}, "give either command"),
        ({"command": "solver -i 'my deck'"}, 'write ["solver", "-i", "my deck"]'),
        ({"command": []}, "starts with a program"),
        ({"command": ["solver", 4]}, "4 must be text"),
        ({"command": ["solver", "<", "input"]}, "no shell is there to read '<'"),
        ({"command": ["solver", "{{widht}}"]}, "{{widht}} is no variable; did you mean 'width'?"),
        ({"command": ["solver", "{{width}"]}, "needs two closing braces"),
        ({"command": ["solver", "deck"]}, "'deck' holds {{width}}: list it under templates"),
        (RUN | {"templates": ["typo"]}, "template 'typo', line 2: {{WIDTH}} is no variable"),
        (RUN | {"templates": ["dekc"]}, "did you mean 'deck'?"),
        (RUN | {"templates": ["."]}, "is not a file"),
        (RUN | {"templates": [3]}, "list of paths"),
        (RUN | {"templates": ["deck"], "results": "deck"}, "would be overwritten"),
        (RUN | {"files": ["missing/mesh"]}, "there is no 'missing/mesh'"),
        (RUN | {"files": ["deck", "../deck"]}, "would both be copied to 'deck'"),
        (RUN | {"results": "../out"}, "in the trial's folder"),
        (RUN | {"results": "/out"}, "in the trial's folder"),
        (RUN | {"results": "params.json"}, "holds the inputs"),
        (RUN | {"results": "x.txt", "driver": "nomad"}, "holds the inputs"),
        (RUN | {"timeout": 0}, "seconds above 0"),
        (RUN | {"timeout": "soon"}, "timeout must be a number of seconds, or a time"),
        (RUN | {"timeout": float("nan")}, "timeout must be a number of seconds"),
        (RUN | {"retries": True}, "whole number"),
        (RUN | {"retries": -1}, "whole number"),
        (RUN | {"driver": "dacota"}, "did you mean 'dakota'?"),
        (RUN | {"keep": True}, "keep must be text"),
        (RUN | {"units": {"mas": "g"}}, "did you mean 'mass'?"),
        (RUN | {"units": "g"}, "units must be a table"),
        ({"function": "model.simulate"}, '"module:name"'),
        ({"function": "m:f", "templates": ["deck"]}, "not with a function"),
        ("solver", "must be a table"),
    ],
)
def test_a_mistake_is_reported_before_anything_runs(home, table, message):
    (home / "deck").write_text("w = {{width}}\n")
    (home / "typo").write_text("title\nw = {{WIDTH}}\n")
    (home.parent / "deck").write_text("another")
    with pytest.raises(SimulatorError, match=r"^\[simulator\] .*" + re.escape(message)):
        Simulator.from_table(table, home, BEAM)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"command": ["no-such-solver"]}, "no program 'no-such-solver' on PATH"),
        ({"command": ["./solver"]}, "no program '.*my study/solver'"),
        ({"command": ["./run"]}, "not executable"),
        ({"command": ["./run"], "files": ["run"]}, "not executable"),
        (RUN | {"workdir": "run"}, "cannot make a trial's folder"),
    ],
)
def test_a_machine_without_the_simulator_can_load_the_study_but_not_pass_the_check(
    build, home, table, message
):
    (home / "run").write_text("#!/bin/sh\n")
    simulator = build(**table)
    with pytest.raises(SimulatorError, match=message):
        simulator.check()


def test_dakota_names_have_no_spaces(build):
    with pytest.raises(SimulatorError, match="'wall width': it has a space"):
        build(variables=["wall width"], command=["true"], driver="dakota")
