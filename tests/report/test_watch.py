"""`mts watch`, as a process beside a running study."""

import http.client
import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

from mts_asktell import Optimizer, Problem
from mts_asktell.errors import Notice
from mts_asktell.report import live
from mts_asktell.report.labels import LabelFile
from mts_asktell.report.live import LivePage
from tests.report.reading import drag, listed_trials, point_at, ranges, settle, trace, visited
from tests.report.studies import HOSTILE, advance, plate

STUDY = '[variables]\na = { low = 0, high = 1 }\n[objectives]\nmass = "min"\n'


@contextmanager
def watching(study):
    command = [sys.executable, "-m", "mts_asktell", "watch", study, "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.stderr.read().count("\n") == 1
    assert process.returncode == 0


def request(address, path, method="GET", **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as answer:
        return answer.status, answer.read()


def news_with(page, key, results=""):
    """Ask until the background has done its work."""
    while key not in (news := page.news(results, "", None)):
        assert not news["trouble"]
        time.sleep(0.02)
    return news


def test_the_page_follows_a_study_and_keeps_the_readers_place(browser, tmp_path):
    study_file = tmp_path / "plate.toml"
    study_file.write_text(STUDY)
    with watching(study_file) as (_, address), visited(browser, address) as page:
        page.wait_for_selector("text=There is no study in plate.mtslog yet")
        with plate(log=tmp_path / "plate.mtslog", budget=50) as study:
            page.wait_for_selector("text=No trial has finished yet")
            history = advance(study, 14).history()
            page.wait_for_selector("#importance :text('model of 14 results')")
            settle(page)
            # The heat map has come, and taken half of this figure's room.
            page.wait_for_function("document.querySelector('#explorer svg').clientWidth < 700")

            page.mouse.click(*point_at(page, "#front", *history.objectives[0]))
            page.wait_for_selector("#curves-design:text('from trial 0')")
            settle(page)
            whole = ranges(page, "#front")
            drag(page, point_at(page, "#front", 1.5, 1.5), point_at(page, "#front", 2.2, 2.8))
            page.wait_for_selector("[data-views=front] [data-view=usual][aria-pressed=false]")
            zoomed = ranges(page, "#front")
            assert zoomed[0] == pytest.approx([1.5, 2.2], abs=0.02) != whole[0]
            page.locator("[data-subset=all]").click()
            page.get_by_role("button", name="gain").click()
            page.select_option("#explorer-x", label="luck")

            failed, out, best = study.ask_many(3)
            study.fail(failed, f"exited with status 3\nreading\nERROR: {HOSTILE[0]}\nbye")
            study.tell(best, {"mass": 0.5, "gain": 9})
            study_file.write_text(STUDY + f"[labels]\nmass = '{HOSTILE[0]}'\n")
            page.wait_for_selector(f"#points tr.recommended[data-design='{best.id}']")
            page.wait_for_selector("#front .xtitle:has-text('script')")
            settle(page)
            assert ranges(page, "#front") == zoomed
            history = study.history()
            in_order = history.ids[history.objectives[:, 1].argsort()][:-1]
            assert listed_trials(page) == in_order.tolist()
            assert trace(page, "#front", "selected") == [0]
            assert page.locator("#explorer .xtitle").text_content() == "luck"
            assert page.locator("#running li").text_content().startswith(f"trial {out.id} for 0:")
            assert page.locator("#latest-failure pre.bad").text_content() == f"ERROR: {HOSTILE[0]}"
            assert page.evaluate("window.hacked") is None

            page.locator("#front .nsewdrag").dblclick(force=True)
            page.wait_for_function("document.getElementById('front').layout.yaxis.range[1] > 9")


def test_a_long_studys_table_catches_up_when_it_comes_into_sight(browser, tmp_path):
    problem = Problem({"a": {"low": 0, "high": 1}}, {"f": "min"})
    with Optimizer(problem, strategy="paper", log=tmp_path / "a.mtslog") as study:
        for at in range(1, 520):
            study.add([at / 1000], [at])
        with watching(tmp_path / "a.mtslog") as (_, address), visited(browser, address) as page:
            page.wait_for_selector("#points .recommended[data-design='0']")
            study.add([0], [0])
            page.wait_for_selector("#design-title:has-text('trial 519')")
            page.keyboard.press("End")
            page.wait_for_selector("#points .recommended[data-design='519']")


def test_only_the_page_is_served_and_only_on_loopback(tmp_path):
    log = tmp_path / "plate.mtslog"
    advance(plate(log=log), 2).close()
    before = log.read_bytes()
    with watching(log) as (process, address):
        status, body = request(address, "/news", Host="localhost:9")
        assert (status, json.loads(body)["trouble"]) == (200, "")
        listening = [
            each for each in psutil.Process(process.pid).net_connections() if not each.raddr
        ]
        assert [each.laddr.ip for each in listening] == ["127.0.0.1"]
        for host in ("other.invalid", "localhost.other.invalid", ""):
            assert (
                request(address, "/", Host=host)[0]
                == request(address, "/news", Host=host)[0]
                == 400
            )
        for path in ("/plate.mtslog", "/../plate.mtslog", str(log), "/page.js"):
            assert request(address, path)[0] == 404
        assert request(address, "/news", "POST")[0] == 405
        assert request(address, "/news?selected=x")[0] == 400
        assert request(address, f"/news?selected={10**30}")[0] == 200
        assert log.read_bytes() == before
        plate(log=log).close()  # the lock is free


def test_mistakes_get_one_message(mts, monkeypatch):
    assert "there is no log" in mts("watch", "absent.toml").refusal
    Path("text.mtslog").write_text("not a log, but long enough to tell" * 9)
    assert "text.mtslog" in mts("watch", "text").refusal
    plate(log="plate.mtslog").close()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in mts("watch", "plate", "--port", taken.getsockname()[1]).refusal
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert 'pip install ".[watch]"' in mts("watch", "plate").refusal


def test_only_news_is_sent_and_a_correction_is_news(tmp_path):
    with advance(plate(log=tmp_path / "a.mtslog"), 3) as study:
        page = LivePage(tmp_path / "a.mtslog", LabelFile(tmp_path / "a.toml"))
        tag = news_with(page, "results")["resultsTag"]
        study.ask()
        news = page.news(tag, "", None)
        assert "results" not in news
        assert "1 trial out" in news["parts"]["running"]
        study.reopen(1)
        study.tell(1, {"mass": 0, "gain": 99})
        assert news_with(page, "results", results=tag)["results"]["recommended"] == 1


def test_a_replaced_or_damaged_log_is_never_passed_over(tmp_path):
    log = tmp_path / "a.mtslog"
    advance(plate(log=log), 3).close()
    page = LivePage(log, LabelFile(tmp_path / "a.toml"))
    first = news_with(page, "results")
    log.write_bytes(b"something else" * 99)
    assert "The log cannot be read" in page.news("", "", None)["trouble"]
    log.unlink()
    advance(plate(log=log), 1).close()
    second = news_with(page, "results")
    assert second["live"] != first["live"]
    assert second["results"]["totals"]["all"] == 1


def test_a_fault_in_the_background_is_shown(tmp_path, monkeypatch, capsys):
    plate(log=tmp_path / "a.mtslog").close()
    monkeypatch.setattr(live, "Findings", lambda study: 1 / 0)
    page = LivePage(tmp_path / "a.mtslog", LabelFile(tmp_path / "a.toml"))
    while not (trouble := page.news("", "", None)["trouble"]):
        time.sleep(0.02)
    assert "out of date. ZeroDivisionError" in trouble


def test_labels_outlast_a_slip_in_the_study_file(tmp_path):
    path = tmp_path / "a.toml"
    labels = LabelFile(path)
    assert labels.read() == {}
    path.write_text(STUDY + '[labels]\nmass = "Mass [kg]"\n')
    assert labels.read() == {"mass": "Mass [kg]"}
    path.write_text(STUDY + '[labels]\nmass = "Mass')
    with pytest.warns(Notice, match="not valid TOML"):
        assert labels.read() == {"mass": "Mass [kg]"}
