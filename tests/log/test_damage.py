import contextlib
import shutil
import warnings
from pathlib import Path

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import LogError, LogNotice, Optimizer, read_log
from mts_asktell.log.frames import Framer
from mts_asktell.log.recover import recover
from mts_asktell.log.replay import verify
from tests.studies import BOX, MIXED, box_values, mixed_values, run

FIXTURES = Path(__file__).parents[1] / "fixtures"
quick = settings(derandomize=True, deadline=None, max_examples=150)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    log = tmp_path_factory.mktemp("whole") / "log"
    with Optimizer(BOX, seed=1, strategy="paper", log=log) as optimizer:
        run(optimizer, box_values, 50)
    return log.read_bytes()


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return lambda content: written(tmp_path_factory.mktemp("scratch") / "log", content)


def written(path, content):
    path.write_bytes(content)
    return path


def flipped(content, offset):
    return content[:offset] + bytes([content[offset] ^ 0x10]) + content[offset + 1 :]


def test_a_torn_tail_is_cut_and_nothing_after_it_is_lost(whole, scratch):
    log = scratch(whole[:-5])
    assert read_log(log).evaluated == 49
    with pytest.warns(LogNotice, match="unfinished record"):
        optimizer = Optimizer(BOX, log=log)
    with optimizer:
        run(optimizer, box_values, 11)
    assert read_log(log).evaluated == 60
    assert verify(log).exact
    assert list(log.parent.iterdir()) == [log]


def test_a_tail_that_may_be_damage_is_kept_beside_the_log(whole, scratch):
    damaged = whole[:-300] + bytes(300)
    log = scratch(damaged)
    with pytest.warns(LogNotice, match="kept in"):
        Optimizer(BOX, log=log).close()
    (kept,) = log.parent.glob("*.tail-*")
    assert log.read_bytes() + kept.read_bytes() == damaged


@pytest.mark.parametrize("content", [b"id,x\n1,2\n", b"x"])
def test_another_kind_of_file_is_left_alone(content, scratch):
    log = scratch(content)
    with pytest.raises(LogError, match="not an mts-asktell log"):
        Optimizer(BOX, log=log)
    assert log.read_bytes() == content


@quick
@given(st.data())
def test_damage_in_the_middle_is_reported_and_costs_one_result_at_most(whole, scratch, data):
    damaged = flipped(whole, data.draw(st.integers(0, len(whole) - 100)))
    log = scratch(damaged)
    for opening in (read_log, lambda path: Optimizer(BOX, log=path)):
        with pytest.raises(LogError, match=r"damaged at offset \d+|first bytes are damaged"):
            opening(log)
    assert log.read_bytes() == damaged

    recover(log, new := log.with_name("new"))
    history = read_log(new).history()
    assert len(history) >= 49
    assert history.objectives.tolist() == [box_values(x)[0] for x in history.x]
    with warnings.catch_warnings(action="ignore"), Optimizer(BOX, budget=55, log=new) as optimizer:
        run(optimizer, box_values)
    assert read_log(new).evaluated == 55


def test_recover_overwrites_nothing(whole, scratch):
    log = scratch(whole)
    with pytest.raises(LogError, match="exists"):
        recover(log, log)
    assert log.read_bytes() == whole


def test_a_later_format_is_refused_by_name(whole, scratch):
    log = scratch(whole[:8] + Framer().frame(("header", {"format": 3})))
    with pytest.raises(LogError, match=r"format 3.*upgrade"):
        read_log(log)


fields = st.one_of(
    st.integers(-2, 60),
    st.integers(0, 2**64 - 1),
    st.binary(min_size=24, max_size=24),
    st.binary(max_size=3),
    st.text(max_size=3),
    st.sampled_from([None, True, 1.5, {}, [], msgpack.ExtType(1, b"")]),
)
kinds = st.sampled_from(["header", "ask", "tell", "fail", "add", "budget", "restart", "gap", 7])


@quick
@given(
    st.lists(st.tuples(kinds, st.lists(fields, max_size=3)), max_size=4),
    st.binary(max_size=30),
    st.booleans(),
)
def test_any_records_give_a_study_or_a_log_error(whole, scratch, records, junk, after_study):
    frames = b"".join(Framer().frame((kind, *rest)) for kind, rest in records)
    log = scratch((whole if after_study else whole[:8]) + frames + junk)
    with contextlib.suppress(LogError):
        study = read_log(log)
        assert len(study.history()) >= 50
        assert len(study.front()) >= 1
        assert verify(log).trials >= 50


@pytest.mark.filterwarnings("ignore::mts_asktell.LogNotice")
@pytest.mark.parametrize("strategy", ["paper", "adaptive"])
def test_a_log_of_format_1_opens_whole(strategy, tmp_path):
    log = shutil.copy(FIXTURES / f"format-1-{strategy}.mtslog", tmp_path)
    study = read_log(log)
    history = study.history()
    assert (study.problem, study.seed, study.strategy, study.budget) == (MIXED, 7, strategy, 60)
    assert history.status.tolist() == ["added"] + ["ok"] * 45 + ["failed"] * 2
    assert history.reasons[-2:] == ["mesh überlappt", "gain is nan"]
    assert history.objectives[:46].tolist() == [mixed_values(x)[0] for x in history.x[:46]]
    with Optimizer(MIXED, log=log) as optimizer:
        assert run(optimizer, mixed_values)[0] == study.pending()[0].x.tolist()
    assert read_log(log).evaluated == 60
