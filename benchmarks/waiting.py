"""The longest waits: for the first chart after a launch, and for all the checks on the demo."""

import statistics
import sys
import time
from collections.abc import Sequence
from typing import Any

import si_core as si
from benchmarks.core import forget
from benchmarks.timing import Figure, best_time, unit
from si_core.checks import CHECKS
from si_core.checks.placebo import PLACEBO
from tests.browser.driver import chromium, serve, settle

_LAUNCHES = 5
_CHECK_RUNS = 3
_PATIENCE_MS = 300_000
_WINDOW = {"width": 1280, "height": 720}
_DASHBOARD = (sys.executable, "-m", "si_core", "dashboard", "--no-browser", "--port")
_EMPTY = (sys.executable, "-m", "streamlit", "run", "benchmarks/empty_page.py", "--server.port")


def _launch_seconds(browser: Any, command: Sequence[str]) -> float:
    """From starting the server to a drawn chart, in a browser that has nothing cached."""
    with browser.new_context(viewport=_WINDOW) as context:
        tab = context.new_page()
        start = time.perf_counter()
        with serve(command) as server:
            tab.goto(server.url, wait_until="commit")
            tab.wait_for_selector(".js-plotly-plot .main-svg", timeout=_PATIENCE_MS)
            seconds = time.perf_counter() - start
            tab.close()
    return seconds


def _page_seconds(browser: Any) -> tuple[float, float]:
    """From the click to the first verdicts, and to the last. The server has no workers yet."""
    with serve(_DASHBOARD) as server, browser.new_context(viewport=_WINDOW) as context:
        tab = context.new_page()
        tab.goto(f"{server.url}/stability")
        button = tab.get_by_role("button", name="Run all the checks")
        button.wait_for(timeout=_PATIENCE_MS)
        settle(tab)
        start = time.perf_counter()
        button.click()
        tab.wait_for_selector("th:text-is('Verdict')", timeout=_PATIENCE_MS)
        first = time.perf_counter() - start
        tab.wait_for_selector(f"th:has-text('{PLACEBO.title}')", timeout=_PATIENCE_MS)
        return first, time.perf_counter() - start


def _all_checks() -> None:
    forget()
    project = si.Project(si.demo_trial())
    project.analyze("phase")
    for name in CHECKS:
        project.check(name)
    project.verdicts()


def measure() -> list[Figure]:
    one = unit()
    in_library = best_time(_all_checks, _CHECK_RUNS)
    with chromium() as browser:
        on_page = [_page_seconds(browser) for _ in range(_CHECK_RUNS)]
        dashboard_launches = []
        empty_launches = []
        for _ in range(_LAUNCHES):
            dashboard_launches.append(_launch_seconds(browser, _DASHBOARD))
            empty_launches.append(_launch_seconds(browser, _EMPTY))
    first_verdicts = statistics.median(first for first, _ in on_page)
    last_verdicts = statistics.median(last for _, last in on_page)
    dashboard = statistics.median(dashboard_launches)
    empty = statistics.median(empty_launches)
    return [
        Figure("All the checks, in the library", in_library / one, "units", 1000),
        Figure("Run all the checks: to the first verdicts", first_verdicts / one, "units"),
        Figure("Run all the checks: to the last", last_verdicts / one, "units", 1000),
        Figure("Launch to the first chart: Explore", dashboard, "s"),
        Figure("Launch to the first chart: an empty page", empty, "s"),
        Figure("Explore's launch against the empty page's", dashboard / empty, "times", 1.3),
    ]
