"""What the server accepts and refuses, in both encodings."""

import json
import math
import tracemalloc

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import Problem
from tests.server.harness import InMemory, box, unpack

MIB = 2**20
TELL = {"op": "tell", "id": 0, "objectives": [1.0, 2.0]}


def as_json(request):
    return json.dumps(request).encode()


@pytest.fixture(params=[msgpack.packb, as_json], ids=["msgpack", "json"])
def encode(request):
    return request.param


def with_a_trial_out(problem=None):
    server = InMemory(problem)
    assert server.ask_ids() == [0]
    return server


def test_the_reply_has_the_encoding_of_the_request():
    server = InMemory()
    for request in ({"op": "describe"}, {"op": "nonsense"}):
        (packed,), (text,) = server.frames(request), server.frames(as_json(request))
        assert msgpack.unpackb(packed) == json.loads(text)


@pytest.mark.parametrize("prefix", [b"\xef\xbb\xbf", b" ", b"\r\n"])
def test_json_may_start_with_a_byte_order_mark_or_space(prefix):
    assert json.loads(InMemory().frames(prefix + b'{"op": "status"}')[0])["ok"]


def test_describe_and_ask_carry_every_kind_of_variable(encode):
    variables = {
        "r": {"low": 1e-4, "high": 0.2, "log": True},
        "turns": {"low": 3, "high": 12, "type": "int"},
        "größe": {"choices": ["a; rm b", 2.5, True]},
    }
    server = InMemory(Problem(variables, {"gain": "max"}, {"power": "<= 3"}))
    described = server.send(encode({"op": "describe"}))
    assert Problem(**described["problem"]) == server.optimizer.problem
    assert (described["protocol"], described["study"]) == (1, server.optimizer.study_id)
    trials = server.send(encode({"op": "ask", "count": 9}))["trials"]
    expected = [
        {"id": trial.id, "x": trial.x.tolist(), "params": trial.params}
        for trial in server.optimizer.pending()
    ]
    assert len(trials) == 9
    assert repr(trials) == repr(expected)


@pytest.mark.parametrize(
    "fields",
    [
        {"objectives": [1], "constraints": [2]},
        {"id": 0.0, "objectives": [1.0], "constraints": [2.0]},
        {"objectives": 1.0, "constraints": 2},
        {"objectives": {"f1": 1, "g1": 2}},
        {"objectives": {"f1": 1}, "constraints": {"g1": 2}},
        {"objectives": [1], "constraints": [2], "study": None, "worker": 7, "later": {"a": []}},
    ],
)
def test_other_languages_habits_are_accepted(encode, fields):
    server = with_a_trial_out(box(objectives=1, constraints=1))
    assert server.send(encode(TELL | fields)) == {"ok": True, "duplicate": False}
    history = server.optimizer.history()
    assert (history.objectives.tolist(), history.constraints.tolist()) == ([[1.0]], [[2.0]])


@pytest.mark.parametrize("nothing", [None, [], {}])
def test_no_constraints_may_be_nil_or_empty(encode, nothing):
    server = with_a_trial_out()
    assert server.send(encode(TELL | {"constraints": nothing}))["ok"]
    assert server.optimizer.history().status.tolist() == ["ok"]


def test_keys_and_texts_may_be_bytes():
    server = InMemory()
    study = server.optimizer.study_id.encode()
    assert server.send({b"op": b"ask", b"count": 2, b"study": study, b"request": b"\xff"})["ok"]
    assert server.send({b"op": b"tell", b"id": 0, b"objectives": {b"f1": 1, b"f2": 2}})["ok"]
    assert server.send({b"op": b"fail", b"id": 1, b"reason": b"90 \xb0C"})["ok"]
    assert server.optimizer.history().reasons == ["", "90 \ufffdC"]


@pytest.mark.parametrize("objectives", [None, [1, None], [math.nan, 1], [1, -math.inf]])
def test_nil_or_a_non_finite_value_is_a_failure(encode, objectives):
    server = with_a_trial_out()
    for duplicate in (False, True):
        assert server.send(encode(TELL | {"objectives": objectives}))["duplicate"] is duplicate
    assert server.optimizer.history().status.tolist() == ["failed"]
    assert server("front")["ids"] == []


@pytest.mark.parametrize(
    ("fields", "code", "named"),
    [
        ({"objectives": [True, 1]}, "bad_request", "objectives: True is not a number"),
        ({"objectives": ["1", 2]}, "bad_request", "objectives: '1'"),
        ({"objectives": [[1, 2]]}, "bad_request", "objectives"),
        ({"id": False}, "bad_request", "id: False"),
        ({"id": 0.5}, "bad_request", "id: 0.5"),
        ({"id": "0"}, "bad_request", "id"),
        ({"id": 1e300}, "bad_request", "id"),
        ({"id": 5}, "unknown_trial", "5"),
        ({"id": -1}, "unknown_trial", "-1"),
        ({"objectives": [1]}, "bad_result", "expected 2"),
        ({"constraints": [1]}, "bad_result", "expected 0"),
        ({"objectives": {"f1": 1, "F2": 2}}, "bad_result", "'f2'"),
        ({"study": "another"}, "wrong_study", "another"),
        ({"op": "TELL"}, "unknown_op", "tell"),
        ({"op": None}, "bad_request", "op"),
        ({"op": "heartbeat"}, "bad_request", "ids"),
        ({"op": "ask", "count": 0}, "bad_request", "count"),
        ({"op": "ask", "count": True}, "bad_request", "count"),
        ({"op": "ask", "worker": "w" * 257}, "bad_request", "worker"),
        ({"op": "front", "max_size": 0}, "bad_request", "max_size"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(encode, fields, code, named):
    server = with_a_trial_out()
    before = server("status")
    reply = server.send(encode(TELL | fields))
    assert (reply["ok"], reply["error"]) == (False, code)
    assert named in reply["message"]
    assert server("status") == before


def test_a_different_second_result_is_a_conflict():
    server = with_a_trial_out()
    server.send(TELL)
    assert server.send(TELL | {"objectives": [1, 3]})["error"] == "conflict"
    assert server("fail", id=0)["error"] == "conflict"
    assert server("front")["objectives"] == [[1, 2]]


def test_a_long_reason_keeps_its_start_and_its_end():
    server = with_a_trial_out()
    server("fail", id=0, reason="start" + "." * MIB + "end")
    (reason,) = server.optimizer.history().reasons
    assert (reason[:5], reason[-3:]) == ("start", "end")


def test_a_request_may_have_4_mib_and_no_more(encode):
    def of_size(size):
        overhead = len(encode({"op": "status", "pad": "." * MIB})) - MIB
        return encode({"op": "status", "pad": "." * (size - overhead)})

    server = InMemory()
    assert server.send(of_size(4 * MIB))["ok"]
    assert server.send(of_size(4 * MIB + 1))["error"] == "too_large"


def test_a_request_may_have_100_000_lists_and_maps_and_no_more(encode):
    server = InMemory()
    assert server.send(encode({"op": "status", "pad": [[0]] * 99_998}))["ok"]
    assert "100,000" in server.send(encode({"op": "status", "pad": [[0]] * 99_999}))["message"]


def test_an_ask_may_be_for_10_000_trials_and_no_more():
    server = InMemory()
    assert "10000" in server("ask", count=10_001)["message"]
    ids = server.ask_ids(count=10_000)
    assert len(set(ids)) == 10_000
    assert server("heartbeat", ids=ids)["ok"]
    assert not server("heartbeat", ids=[*ids, 0])["ok"]


def test_the_largest_problem_goes_over_the_wire_in_replies_of_bounded_size():
    server = InMemory(box(variables=10_000, objectives=20, constraints=1000))
    assert len(server.ask_ids(count=10_000)) == 100
    assert server("tell", id=0, objectives=[1] * 20, constraints=[-1] * 1000)["ok"]
    assert server("front")["ids"] == [0]


PAD = b"\x82\xa2op\xa6status\xa3pad"
HOSTILE = {
    "empty": b"",
    "not a map": msgpack.packb([1]),
    "cut short": msgpack.packb(TELL)[:-1],
    "two maps": 2 * msgpack.packb(TELL),
    "a pickle": b"\x80\x04\x95\x05\x00\x00\x00\x00\x00\x00\x00\x8c\x01a\x94.",
    "deep msgpack": PAD + b"\x91" * 100_000 + b"\x00",
    "deep json": b'{"op": "status", "pad": ' + b"[" * 100_000 + b"]" * 100_000 + b"}",
    "lying lengths": PAD + b"\xdd\x00\x20\x00\x00" * 500 + bytes(3 * MIB),
    "a million maps": msgpack.packb({"op": "status", "pad": [{}] * MIB}),
    "a million lists": as_json({"op": "status", "pad": [[]] * 1_000_000}),
    "a huge integer": b'{"op": "tell", "id": 0, "objectives": [1, 1' + b"0" * 400 + b"]}",
    "a million wrong values": msgpack.packb(TELL | {"objectives": [True] * MIB}),
    "half a surrogate": b'{"op": "fail", "id": 0, "reason": "\\ud800"}',
}


@pytest.mark.parametrize("name", HOSTILE)
def test_a_malformed_frame_gets_a_short_error_in_little_memory(name):
    server = with_a_trial_out()
    tracemalloc.start()
    try:
        (frame,) = server.frames(HOSTILE[name])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert unpack(frame)["error"] == "bad_request"
    assert len(frame) < 300
    assert peak < 20 * MIB
    assert server.send(TELL)["duplicate"] is False


scalars = (
    st.none()
    | st.booleans()
    | st.integers(-1, 3)
    | st.integers(2**52, 2**64 - 1)
    | st.floats()
    | st.text(max_size=3)
)
names = st.sampled_from(["f1", "f2", "g1", "other"])
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(names, inner), max_leaves=4
)
plausible = {
    "id": st.integers(0, 2),
    "objectives": st.lists(st.floats() | st.none(), min_size=2, max_size=2),
    "constraints": st.floats(),
    "ids": st.lists(st.integers(0, 3)),
}
requests = st.builds(
    lambda base, changes: base | changes,
    st.fixed_dictionaries(
        {
            "op": st.sampled_from(["ask", "tell", "fail", "heartbeat", "front", "status"]),
            **plausible,
        }
    ),
    st.dictionaries(
        st.sampled_from([*plausible, "op", "count", "request", "reason", "max_size", "worker"]),
        values,
        max_size=2,
    ),
)
whole_frames = requests.map(msgpack.packb) | requests.map(as_json)
mangled_frames = st.builds(
    lambda frame, at, junk: frame[: at % len(frame)] + junk + frame[at % len(frame) + 1 :],
    whole_frames,
    st.integers(0, 200),
    st.binary(max_size=3),
)


@settings(derandomize=True, deadline=None, max_examples=120)
@given(st.lists(whole_frames | mangled_frames | st.binary(), min_size=1, max_size=5))
def test_any_frame_gets_one_reply_and_a_refusal_changes_nothing(frames):
    server = InMemory(box(constraints=1), budget=6)
    server("ask", count=3)
    for frame in frames:
        before = server("status")
        reply = server.send(frame)
        if not reply["ok"]:
            assert reply["error"] != "internal", reply
            assert server("status") == before
    assert server("front")["ok"]
