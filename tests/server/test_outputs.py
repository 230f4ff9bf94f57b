"""Extra outputs, formulas and noise on the wire."""

import json

import pytest

from mts_asktell import Problem
from tests.server.harness import LEASE, InMemory, box

BEAM = Problem(
    variables={"outer": {"low": 20, "high": 80}, "inner": {"low": 10, "high": 78}},
    formulas={"wall": "(outer - inner) / 2", "margin": "250 / stress"},
    objectives={"wall": "min", "margin": "max"},
    constraints={"wall": ">= 1.5"},
)


@pytest.mark.parametrize(
    "fields",
    [
        {"objectives": [1, 2], "constraints": 3, "outputs": {"heat": 4}},
        {"objectives": {"f1": 1, "f2": 2, "g1": 3, "heat": 4}},
        {"objectives": [1, 2], "outputs": {"g1": 3, "heat": 4, "f1": 1}},
        {"outputs": {"f1": 1, "f2": 2, "g1": 3, "heat": 4}},
    ],
)
def test_extra_outputs_are_recorded(fields):
    server = InMemory(box(constraints=1))
    server("ask")
    assert server("tell", id=0, **fields) == {"ok": True, "duplicate": False}
    front = server("front")
    assert [front[key] for key in ("objectives", "constraints")] == [[[1, 2]], [[3]]]
    assert front["outputs"] == {"heat": [4]}


def test_a_missing_extra_fails_nothing_and_is_null_in_json():
    server = InMemory()
    server("ask")
    server("tell", id=0, objectives=[1, 2], outputs={"heat": None, "converged": True})
    (frame,) = server.frames(b'{"op": "front"}')
    assert json.loads(frame)["outputs"] == {"heat": [None], "converged": [1]}


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"objectives": [1, 2], "outputs": {"f1": 5}}, "bad_result", "two different values"),
        ({"objectives": [1], "outputs": {"heat": 5}}, "bad_result", "expected 2 objective"),
        ({"outputs": {"f1": True, "f2": 1}}, "bad_result", "must be a number"),
        ({"objectives": [1, 2], "outputs": {"heat": "4"}}, "bad_request", "not a number"),
        ({"objectives": [1, 2], "outputs": [4]}, "bad_request", "a map"),
        (
            {"objectives": [1, 2], "outputs": {f"t{n}": n for n in range(1001)}},
            "bad_result",
            "at most 1,000",
        ),
    ],
)
def test_bad_outputs_leave_the_trial_pending(fields, code, words):
    server = InMemory()
    server("ask")
    reply = server("tell", id=0, **fields)
    assert (reply["error"], words in reply["message"]) == (code, True)
    assert server("status")["pending"] == 1


def test_a_problem_with_formulas_is_told_what_was_measured():
    server = InMemory(BEAM)
    assert Problem(**server("describe")["problem"]).to_dict() == BEAM.to_dict()
    (trial,) = server("ask")["trials"]
    wall = (trial["x"][0] - trial["x"][1]) / 2
    assert trial["params"]["wall"] == wall >= 1.5
    assert "by name" in server("tell", id=0, objectives=[1, 2], constraints=[3])["message"]
    assert server("tell", id=0, outputs={"stress": 125})["ok"]
    assert server("front")["objectives"] == [[wall, 2]]


def test_with_noise_a_resent_late_result_counts_once():
    server = InMemory(noisy=True)
    for _ in range(3):
        assert server.ask_ids() == [0]
        server.wait(LEASE)
    replies = [server("tell", id=0, objectives=[1, 2])["duplicate"] for _ in range(2)]
    assert (replies, len(server.optimizer.history())) == ([False, True], 2)
