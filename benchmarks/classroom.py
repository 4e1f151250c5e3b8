"""Twenty browser tabs move sliders and reload on one local server, then leave and expire."""

import asyncio
import os
import statistics
import time
from typing import Any
from unittest.mock import patch

import numpy as np
import psutil
from playwright.async_api import async_playwright

import si_core as si
from benchmarks.scale import enlarged
from benchmarks.timing import Figure
from si_core.report.text.sentences import findings
from si_core.report.text.words import Words
from si_core.resources import KEEP_MINUTES
from tests.browser.driver import QUIET, find_browser, serve

_TABS = 20
_SECONDS = 120
_PAUSE = (3, 7)  # seconds that a student looks at a result
_RELOAD_EVERY = 8  # moves
_KEEP = 0.5  # minutes
_LAMS = (1.0, 1.05, 1.1, 1.15, 1.2, 1.15, 1.1, 1.05)

# Resolves with the milliseconds from the next key press until the page shows this text.
_WATCH = """([text, count]) => {
  window.shown = new Promise(done => document.addEventListener('keydown', () => {
    const start = performance.now();
    const look = () => {
      const page = document.querySelector('.st-key-explore')?.textContent ?? '';
      if (page.includes(text) && page.includes(count)) done(performance.now() - start);
      else if (performance.now() - start > 30000) done(null);
      else setTimeout(look, 25);
    };
    look();
  }, {once: true, capture: true}));
}"""


def _expected(seed: int, lam: float) -> str:
    result = si.analyze(si.demo_trial(), "phase", seed=seed, lam=lam, methods=["selective"])
    return findings(result, Words.of(result))[0].text


async def _student(tab: Any, seed: int, end: float) -> list[float | None]:
    """Each has a seed and a log of their own, so anyone else's state shows as a wrong page."""
    rng = np.random.default_rng(seed)
    times = []
    move = 0
    await asyncio.sleep(rng.uniform(0, _PAUSE[1]))
    while time.monotonic() < end:
        move += 1
        if (move + seed) % _RELOAD_EVERY == 0:
            await tab.wait_for_timeout(500)
            await tab.reload(timeout=120_000)
            await tab.wait_for_selector(".js-plotly-plot", timeout=120_000)
        lam = _LAMS[move % len(_LAMS)]
        before = _LAMS[(move - 1) % len(_LAMS)]
        await tab.evaluate(_WATCH, [_expected(seed, lam), f"Analysis {_LAMS.index(lam) + 1} o"])
        await tab.get_by_role("slider", name="Strictness").press(
            "ArrowRight" if lam > before else "ArrowLeft"
        )
        times.append(await tab.evaluate("window.shown"))
        await asyncio.sleep(rng.uniform(*_PAUSE))
    return times


async def _upload(tab: Any, url: str) -> None:
    """The demo is shared, so only a visitor's own file shows whether memory is given back."""
    frame = enlarged(people=10)
    file = {"name": "own.csv", "mimeType": "text/csv", "buffer": frame.to_csv(index=False).encode()}
    await tab.goto(f"{url}/data")
    await tab.locator("input[type=file]").first.set_input_files(file, timeout=120_000)
    await tab.get_by_text(f"own.csv: {len(frame):,} rows").wait_for(timeout=120_000)


def _processor_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


async def _lesson(url: str, server: psutil.Process) -> list[Figure]:
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        first = await browser.new_page()  # the start includes all that serving a page imports
        await first.goto(url)
        await first.wait_for_selector(".js-plotly-plot", timeout=120_000)
        await first.close()
        tabs = []
        memory = {"at the start": server.memory_info().rss}
        for seed in range(_TABS):
            tabs.append(await browser.new_page(viewport={"width": 1280, "height": 720}))
            await tabs[-1].goto(f"{url}/?seed={seed}")
            await tabs[-1].wait_for_selector(".js-plotly-plot", timeout=120_000)
        end = time.monotonic() + _SECONDS
        busy_before = _processor_seconds(server)
        students = asyncio.gather(*(_student(tab, seed, end) for seed, tab in enumerate(tabs)))
        await asyncio.sleep(_SECONDS)
        memory["at the end of the class"] = server.memory_info().rss
        answers = [answer for times in await students for answer in times]
        busy = _processor_seconds(server) - busy_before
        for tab in tabs:
            await tab.close()
        await _upload(await browser.new_page(), url)
        memory["with an upload of ten times the demo"] = server.memory_info().rss
        await browser.close()
    await asyncio.sleep(60 * _KEEP + 10)
    memory["once every visit has expired"] = server.memory_info().rss
    times = [answer for answer in answers if answer is not None]
    return [
        Figure(f"Moves by {_TABS} tabs in {_SECONDS} s", len(answers), ""),
        Figure("Errors, or another tab's state shown", len(answers) - len(times), "", 0),
        Figure("Median response", statistics.median(times), "ms"),
        Figure("Slowest response", max(times), "ms"),
        Figure("Server processor time for a move", 1e3 * busy / len(answers), "ms"),
        *(Figure(f"Server memory {when}", size / 1e6, "MB") for when, size in memory.items()),
    ]


def measure() -> list[Figure]:
    with patch.dict(os.environ, {KEEP_MINUTES: str(_KEEP)}), serve() as server:
        return asyncio.run(_lesson(server.url, psutil.Process(server.pid)))
