import json
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit
from urllib.request import urlopen

import numpy as np
import pytest
from playwright.sync_api import expect

from benchtool import add_note, open_console, run_plan, validate_run
from benchtool.jobs import demo
from benchtool.runlog.envelopes import read_envelope
from benchtool.runlog.format import SessionStart, Standing
from benchtool.runlog.locks import mark_live
from benchtool.runlog.logbook import read_logbook
from benchtool.runlog.reader import read_run
from benchtool.runlog.states import State
from benchtool.runlog.writer import Entry, LogWriter
from benchtool.running.commands import Inbox
from benchtool.validation.adjustments import damage_due
from benchtool.views.console import damage, readings
from rigdrivers.rig import Signal
from tests.running.bench import FakeRig, make_plan, plan_of, play, save, shorten_days
from tests.running.six_axes import COMPONENTS, make_six_axis_plan
from tests.views.browser import CHROMIUM, chromium

MARKUP = "<img src=x onerror=alert(1)><b>oil</b>"
expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def ended(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    return run_plan(save(make_plan(cycles=2), folder / "plan"), folder / "run", fast=True).folder


@contextmanager
def running(*arguments):
    command = [sys.executable, "-m", "benchtool", "run", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def fills_the_screen(page, headline, *words):
    """At the width of a telephone and of a desk, with Stop in sight and nothing beside it."""
    expect(page.locator("#headline")).to_have_text(headline)
    trouble = page.locator("#trouble")
    for width, height in (390, 844), (1440, 900):
        page.set_viewport_size({"width": width, "height": height})
        box = trouble.bounding_box()
        assert (box["width"], box["y"] + box["height"]) == (width, pytest.approx(height, abs=1))
        assert box["height"] > 0.7 * height
        for part in "#stop", "#steps", "#reason":
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert [word for word in words if word not in trouble.inner_text()] == []


def press(page, button):
    page.click(button)
    page.click("#yes")


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_an_operator_commands_a_run_across_a_restart_of_the_console(tmp_path):
    plan, run = save(make_plan(cycles=200), tmp_path / "plan"), tmp_path / "run"
    with chromium() as page:
        state = page.locator("#state")
        with ExitStack() as server:
            served = server.enter_context(open_console(run, wait=True))
            page.goto(served.url)
            expect(state).to_have_text("waiting")
            with running(plan, "--out", run) as process:
                expect(state).to_have_text("running")
                torque = page.locator("#values .big").first
                expect(torque).not_to_have_text(torque.inner_text())
                expect(page.locator("#chart .trace").first).to_be_attached()
                expect(page.locator("#outlook")).to_contain_text("Block1 of 2Pass1 of 2")
                page.set_viewport_size({"width": 390, "height": 844})
                page.fill("#by", "Ada")
                page.fill("#text", MARKUP)
                page.click("#note")
                expect(page.locator("#events")).to_contain_text(MARKUP)
                assert page.locator("#events img").count() == 0
                page.click("#hold")
                expect(state).to_have_text("holding")
                expect(page.locator("#notice")).to_contain_text("live and turning")
                expect(page.locator("#notice")).to_be_in_viewport(ratio=1)
                assert page.evaluate("document.documentElement.scrollWidth") == 390
                expect(page.locator("#resume")).to_have_text("Continue")
                expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
                kept = []
                page.route("**/command", lambda route: kept.append(route), times=1)
                press(page, "#resume")
                expect(page.locator("#awaited")).to_contain_text("Sent: continue.")
                while not kept:
                    page.wait_for_timeout(50)
                kept[0].abort()
                fills_the_screen(page, "continue failed", "benchtool continue ")
                page.click("#dismiss")
                press(page, "#resume")
                expect(state).to_have_text("running")
                server.close()
                advice = "may still be moving", "emergency stop", "benchtool stop ", str(run)
                fills_the_screen(page, "Link lost", *advice)
                press(page, "#stop")
                fills_the_screen(page, "stop failed", "server is gone", *advice)
                page.click("#dismiss")
                served = server.enter_context(open_console(run, port=served.port))
                fills_the_screen(page, "This tab cannot stop the rig", "started again")
                for width in 390, 1440:
                    page.click("#dismiss")
                    page.set_viewport_size({"width": width, "height": 844})
                    press(page, "#stop")
                    fills_the_screen(page, "stop failed", "token is wrong", *advice)
                assert read_run(run).state is State.RUNNING
                page.goto(served.url)
                press(page, "#stop")
                expect(state).to_have_text("stopped")
                expect(page.locator("#trouble")).to_be_hidden()
                expect(page.locator("#resume")).to_be_disabled()
                process.wait(30)
            said = [event.text for event in read_run(run).events if event.kind == "operator"]
            assert said == ["hold", "resume", "stop"]
            (entry,) = read_logbook(read_run(run))
            assert (entry.record.by, entry.record.text) == ("Ada", MARKUP)
            with running(plan, "--out", run, "--resume"):
                expect(state).to_have_text("running")
            expect(page.locator("#cause")).to_contain_text("ended without a logged stop")
            expect(state).to_have_text("stale data")
            fills_the_screen(page, "The run has died", "watchdog", "emergency stop")
            expect(page.locator("#stop")).to_be_disabled()
        expect(page.locator("#cause")).to_contain_text("server is gone")
        expect(page.locator("#note")).to_be_disabled()


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_a_run_that_logs_nothing_shows_its_alarm_zooms_and_is_sent_a_stop(tmp_path, monkeypatch):
    monkeypatch.setattr("benchtool.jobs.console._PATIENCE", 0.2)
    play(make_plan(cycles=200), FakeRig(), tmp_path, ticks=3000)
    with closing(sqlite3.connect(tmp_path / "day-0001.sqlite")) as database, database:
        database.execute("UPDATE standing SET state = 'running', time = time - 60")
        database.execute("INSERT INTO events VALUES (9, ?, 1, 'warning', 'warm')", [time.time()])
    errors, inbox = [], Inbox(tmp_path, 1)
    with mark_live(tmp_path), open_console(tmp_path) as served, chromium() as page:
        page.on("pageerror", errors.append)
        page.on("console", errors.append)
        page.goto(served.url)
        fills_the_screen(page, "No word from the run", "logged nothing", "emergency stop")
        page.click("#dismiss")
        expect(page.locator("#cause")).to_contain_text("logged nothing")
        expect(page.locator("#alarms")).to_contain_text("warm")
        expect(page.locator("#hold")).to_be_disabled()
        expect(page.locator("#chart .surface").first).to_be_visible()
        # In one step, as a redraw replaces the element.
        box = page.evaluate("document.querySelector('.surface').getBoundingClientRect().toJSON()")
        page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 20)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 20, steps=4)
        with page.expect_request("**/traces?*") as asked:
            page.mouse.up()
        start, end = (float(v) for _, v in parse_qsl(urlsplit(asked.value.url).query))
        assert end - start == pytest.approx(2, abs=0.1)
        assert not errors
        press(page, "#stop")
        fills_the_screen(page, "stop failed", "did not answer")
    assert [command.kind for command in inbox.take()] == ["stop"]


def test_past_days_are_not_opened_again_while_they_stay_as_they_are(tmp_path, monkeypatch):
    shorten_days(monkeypatch, 5.0)
    play(make_plan(), FakeRig(), tmp_path)
    first, opened, connect = readings.overview(tmp_path), [], sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *a, **k: opened.append(a[0]) or connect(*a, **k))
    assert readings.overview(tmp_path) == first
    assert ["day-0004" in name for name in opened] == [True]


def test_the_live_demo_serves_its_run(tmp_path, monkeypatch):
    plan = save(make_plan(), tmp_path / "plan")
    monkeypatch.setattr(demo, "simulate_site", lambda *_, **__: None)
    monkeypatch.setattr(demo, "plan_study", lambda *_, **__: SimpleNamespace(folder=plan))
    monkeypatch.setattr(demo, "_WATCHED", "1 s")
    monkeypatch.setattr(demo, "_LAST_LOOK", 0)
    consoles, states = [], set()

    def look(activity, _):
        if activity != "counting":
            with urlopen(f"http://127.0.0.1:{consoles[0].port}/overview") as answer:
                states.add(json.load(answer)["state"])

    result = demo.run_demo(tmp_path / "demo", progress=look, live=consoles.append)
    assert {"running", "paused"} <= states
    assert not read_run(result.run.folder).sessions[0].virtual_time


def test_only_a_note_with_token_origin_and_host_reaches_an_ended_run(ended):
    with open_console(ended) as served:
        origin, token = served.url.split("/#")

        def status(method="POST", path="/command", kind="note", **changed):
            headers = {"Origin": origin, "Authorization": f"Bearer {token}"} | changed
            body = json.dumps({"kind": kind, "text": "oil"})
            with closing(HTTPConnection("127.0.0.1", served.port)) as link:
                link.request(method, path, body, {k: v for k, v in headers.items() if v})
                with link.getresponse() as response:
                    return response.status

        assert status(Authorization=None) == status(Authorization="Bearer é") == 403
        assert status(Origin=None) == status(Origin="null") == status(Host="other") == 403
        assert status("GET", "/overview", Host="other") == 403
        assert status("GET", "/traces?start=nan&end=1") == status(kind="start") == 400
        assert status(kind="logbook") == 400
        assert status(kind="resume") == 409
        assert status() == 200
    assert [e.text for e in read_run(ended).events if e.kind == "operator"] == ["note: oil"]


def test_the_damage_is_that_of_a_recount_and_temperatures_are_in_celsius(ended):
    shown = [part["applied"] for part in readings.overview(ended)["damage"]]
    assert shown == pytest.approx([c.applied_ratio for c in validate_run(ended).components], 1e-3)
    heat = [x["latest"] for x in readings.traces(ended, 0, 5)["lines"] if x["unit"] == "°C"]
    assert heat
    assert all(10 < value < 60 for value in heat)


def test_the_damage_due_is_exact_and_is_not_recounted_within_a_visit(monkeypatch):
    plan = make_six_axis_plan(cycles=40, components=COMPONENTS[2:5])
    edges = plan.waveform().first_tick
    for tick in [0, *edges[-2:] + 1, *np.random.default_rng(0).integers(edges[-1], size=8)]:
        stopped = tick % 2 == 0
        assert damage.due_at(plan, tick, stopped) == pytest.approx(damage_due(plan, tick, stopped))
    counts, visit = [], np.diff(edges).argmax()
    monkeypatch.setattr(damage, "damage_due", lambda *_: counts.append(1) or np.zeros(3))
    for tick in range(edges[visit], edges[visit + 1], 25):
        damage.due_at(plan, tick, False)
    assert len(counts) <= 10


def test_a_replaced_part_starts_at_zero_until_the_entry_is_withdrawn(tmp_path):
    play(make_plan(), FakeRig(), tmp_path, ticks=400)
    before = readings.overview(tmp_path)["damage"]
    add_note(tmp_path, "cracked", by="Ada", replaced="shaft", failed=True)
    shaft, flank = readings.overview(tmp_path)["damage"]
    assert (shaft["applied"], shaft["due"]) == pytest.approx((0, 0), abs=1e-9)
    assert (shaft["replaced"], flank) == (True, before[1])
    add_note(tmp_path, "the wrong run", by="Ada", withdraws=1)
    assert readings.overview(tmp_path)["damage"] == before
    assert before[0]["applied"] > 0


def test_a_lost_rig_and_a_due_inspection_are_told_from_other_stops(tmp_path):
    plan = make_plan()
    plan = plan_of(plan.rig, plan.programme.blocks, inspections=[300])

    def shown(rig, ticks=None):
        play(plan, rig, tmp_path, ticks)
        found = readings.overview(tmp_path)
        return found["state"], found["inspection_due"], found["left_to_watchdog"]

    assert shown(FakeRig(), 10) == ("paused", False, False)
    assert readings.overview(tmp_path)["next_inspection"]["number"] == 1
    assert shown(FakeRig()) == ("paused", True, False)
    tripping = FakeRig(at={50: lambda rig: setattr(rig, "fault", "the watchdog stopped it")})
    assert shown(tripping) == ("faulted", False, False)
    assert shown(FakeRig(at={50: FakeRig.close})) == ("faulted", False, True)


def test_a_missing_run_is_refused(cli, tmp_path):
    assert "--wait" in cli("console", tmp_path / "none").err


def test_a_live_run_that_logs_nothing_is_stale(tmp_path, monkeypatch):
    session, columns = SessionStart(1, 0, 0.0, None, True, "0"), [Signal("n", "", 1.0)]
    standing = Standing(State.RUNNING, time=time.time() - 60)
    LogWriter(tmp_path, make_plan(), session, columns, standing).close()
    monkeypatch.setattr("benchtool.runlog.reader.is_live", lambda _: True)
    assert "logged nothing" in readings.overview(tmp_path)["stale"]


def test_envelopes_keep_every_peak_across_sessions_and_summaries(tmp_path, monkeypatch):
    monkeypatch.setattr("benchtool.runlog.envelopes._FEWEST", 1)
    plan, columns = make_plan(), [Signal("n", "", 1.0), Signal("feedback.torque", "Nm", -0.5)]
    counts = np.random.default_rng(1).integers(-(10**9), 10**9, (400_000, 2))
    for number, (first, stop) in enumerate([(0, 203_000), (203_000, 400_000)], 1):
        session = SessionStart(number, first, 0.0, None, True, "0")
        writer = LogWriter(tmp_path, plan, session, columns, Standing(ticks=first))
        for tick in range(first, stop, 1000):
            writer.put(Entry(counts[tick : tick + 1000].tolist(), [], Standing(ticks=tick + 1000)))
        writer.close()
    log, values = read_run(tmp_path), counts * [1.0, -0.5]
    for first, stop in (0, 400_000), (6000, 30_000), (202_990, 203_020):
        found = read_envelope(log, [column.name for column in columns], first, stop, stop - first)
        parts = np.split(values[first:stop], found.ticks[1:] - first)
        assert np.array_equal(found.high, [part.max(axis=0) for part in parts])
        assert np.array_equal(found.high.max(axis=0), values[first:stop].max(axis=0))
        assert np.array_equal(found.low.min(axis=0), values[first:stop].min(axis=0))
