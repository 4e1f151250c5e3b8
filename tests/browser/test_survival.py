"""Reloads, lost connections, expiry and other visitors, against a real server."""

import json
import socket
import sys
import time
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect

import si_core as si
from si_core.resources import KEEP_MINUTES
from tests.browser.driver import go_to, press, serve, settle, slide
from tests.browser.test_data import choose
from tests.browser.test_results import expect_findings, save, upload, ward

DATA = {"name": "ward.csv", "mimeType": "text/csv", "buffer": ward().to_csv(index=False).encode()}


def reload(tab):
    tab.reload()
    tab.wait_for_selector("h1")
    settle(tab)


@pytest.mark.journey
def test_a_reload_keeps_all_and_another_visitor_sees_none_of_it(visitor, tmp_path):
    tab = visitor("data")
    upload(tab, ward(), "Find moderators")
    slide(tab, "Strictness (λ)", 1)
    shown = tab.locator(".mrt-findings li").all_inner_texts()
    go_to(tab, "Stability")
    tab.get_by_role("tab", name="Placebo").click()
    choose(tab, "Placebo trials", "100")
    tab.get_by_role("button", name="Run the placebo check").click()
    expect(tab.get_by_text("Working:")).to_be_visible()
    reload(tab)
    tab.get_by_role("tab", name="Placebo").click()
    expect(tab.get_by_text("Bars are 95% Monte Carlo intervals")).to_be_visible(timeout=180_000)
    go_to(tab, "Explore")
    reload(tab)
    assert tab.locator(".mrt-findings li").all_inner_texts() == shown
    expect(tab.get_by_text("Analysis 2 on this data")).to_be_visible()
    assert tab.url.rstrip("/").count("/") == 2
    assert "?" not in tab.url

    other = visitor("report")
    expect(other.get_by_text("There is nothing to report yet")).to_be_visible()
    go_to(tab, "Report")
    saved = save(tab, "Project file", tmp_path)
    go_to(other, "Data")
    other.locator("input[type=file]").first.set_input_files(saved)
    expect(other.get_by_text("Now choose its data file")).to_be_visible()
    settle(other)
    other.locator("input[type=file]").first.set_input_files(DATA)
    expect(other.get_by_text("project.json was taken up")).to_be_visible()
    go_to(other, "Explore")
    expect(other.get_by_text("Analysis 2 on this data")).to_be_visible()
    assert other.locator(".mrt-findings li").all_inner_texts() == shown

    with tab.context.expect_page() as opened:  # as duplicating a tab does, this copies its token
        tab.evaluate("window.open('/report')")
    expect(opened.value.get_by_role("cell", name="a placebo treatment")).to_be_visible()
    go_to(tab, "Explore")
    press(tab, "Work here instead")
    expect(tab.get_by_text("Analysis 2 on this data")).to_be_visible()


@pytest.mark.journey
def test_a_page_that_lost_its_session_never_keeps_old_numbers(visitor, server):
    tab = visitor("learn")
    sockets = []
    online = [True]

    def relay(route):
        sockets.append(route)
        if online[0]:
            route.connect_to_server()
        else:
            route.close()

    tab.route_web_socket("**/stream", relay)
    tab.goto(server)
    tab.wait_for_selector(".mrt-findings")
    slide(tab, "Strictness (λ)", 2)
    online[0] = False
    tab.route("**/health", lambda route: route.continue_() if online[0] else route.abort())
    sockets[-1].close()
    expect(tab.get_by_role("slider", name="Strictness")).to_be_disabled()
    tab.wait_for_timeout(7000)  # the server ends a session within seconds of its tab going
    online[0] = True
    expect(tab.get_by_role("slider", name="Strictness")).to_be_enabled(timeout=120_000)
    settle(tab)
    slide(tab, "Strictness (λ)", 1)
    expect_findings(tab, si.analyze(si.demo_trial(), "phase", lam=1.15))
    expect(tab.get_by_text("Analysis 1 is your primary one")).to_be_visible()


@pytest.fixture(scope="module")
def watched(profile, tmp_path_factory):
    """A server that keeps work for six seconds of a clock that we move, and tells what it holds."""
    log = tmp_path_factory.mktemp("watched") / "log.txt"
    command = (sys.executable, "-m", "streamlit", "run", "tests/browser/watched_app.py")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(KEEP_MINUTES, "0.1")
        patch.setenv("WATCHED_LOG", str(log))
        with serve((*command, "--server.port")) as running:
            running.log = log
            running.held = lambda later=0: json.load(urlopen(f"{running.url}/held?later={later}"))
            yield running


def until(done):
    for _ in range(120):
        if done():
            return True
        time.sleep(0.5)
    return False


def load(tab, watched, frame):
    upload(tab, frame, "Find moderators")
    tab.wait_for_selector(".mrt-findings")
    held = watched.held()
    assert held["copies"] > 0
    assert (held["uploaded"], held["temporary files"], held["allocator"]) == (0, 0, "system")


@pytest.mark.journey
def test_no_copy_is_left_after_forgetting_or_once_the_tab_has_gone(visitor, watched):
    tab = visitor("data", watched.url)
    load(tab, watched, ward().assign(remark="long enough to pass a megabyte " * 25))
    go_to(tab, "Report")
    go_to(tab, "Data")
    press(tab, "Forget my data")
    for _ in range(2):  # an open tab keeps them for longer than six seconds
        watched.held(later=5)
        assert until(lambda: watched.held()["silence"] == 0)
    assert watched.held()["copies"] > 0
    press(tab, "Forget them now")
    assert until(lambda: watched.held()["copies"] == 0)
    expect(tab.get_by_text("ward.csv")).to_have_count(0)
    expect(tab.get_by_role("button", name="A template")).to_be_visible()
    expect(tab.get_by_text("Your data have expired")).to_have_count(0)

    settle(tab)
    load(tab, watched, ward())
    tab.goto("about:blank")
    assert until(lambda: watched.held(later=7)["copies"] == 0)
    tab.goto(f"{watched.url}/data")
    expect(tab.get_by_text("Your data have expired")).to_be_visible()


def test_a_callbacks_error_puts_no_value_in_the_log(visitor, watched):
    tab = visitor("data", watched.url)
    press(tab, "Reminders to take")
    assert until(lambda: "KeyError at" in watched.log.read_text())
    assert "patient 4711" not in watched.log.read_text() + tab.inner_text("body")


@pytest.mark.parametrize(
    ("origin", "status"), [("http://elsewhere.invalid", b"403"), (None, b"101")]
)
def test_a_foreign_origin_is_refused_before_any_look_up(watched, origin, status):
    host = watched.url.removeprefix("http://")
    lines = [
        "GET /_stcore/stream HTTP/1.1",
        f"Host: {host}",
        f"Origin: {origin or watched.url}",
        "Connection: Upgrade",
        "Upgrade: websocket",
        "Sec-WebSocket-Version: 13",
        f"Sec-WebSocket-Key: {'A' * 22}==",
        "",
        "",
    ]
    with socket.create_connection(("127.0.0.1", int(host.partition(":")[2])), 60) as link:
        link.sendall("\r\n".join(lines).encode())
        assert link.recv(100).split()[1] == status
    assert watched.held()["lookups"] == 0
