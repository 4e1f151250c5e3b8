"""From releasing a slider to the redrawn chart, on Explore and on an empty page, in one browser."""

import statistics
import sys
from typing import Any

from benchmarks.timing import Figure
from tests.browser.driver import chromium, serve, settle

_MOVES = 30
_WARM_UP = 2  # moves that are not counted
_EMPTY = (sys.executable, "-m", "streamlit", "run", "benchmarks/empty_page.py")
_UNTUNED = ("--runner.postScriptGC=true", "--server.port")

# Resolves with the milliseconds from the next release to the frame after the chart's data change.
_WATCH = """() => {
  const plot = () => document.querySelector('.js-plotly-plot');
  const data = () => JSON.stringify(plot()?._fullData?.map(trace => trace.x));
  const before = data();
  window.redrawn = new Promise(done => document.addEventListener('pointerup', () => {
    const start = performance.now();
    const look = () => data() && data() !== before
      ? requestAnimationFrame(() => done(performance.now() - start)) : requestAnimationFrame(look);
    look();
  }, {once: true, capture: true}));
}"""


def release_time(tab: Any, move: int) -> float:
    """Drag the strictness between about 0.7 and 1.4, which changes the pick every time."""
    thumb = tab.get_by_test_id("stSlider").filter(has_text="Strictness")
    track = thumb.bounding_box()
    handle = thumb.get_by_test_id("stSliderThumbValue").bounding_box()
    y = thumb.get_by_role("slider").bounding_box()["y"] + 4
    tab.mouse.move(handle["x"] + handle["width"] / 2, y)
    tab.mouse.down()
    tab.mouse.move(track["x"] + track["width"] * (0.22 if move % 2 else 0.44), y, steps=3)
    tab.evaluate(_WATCH)
    tab.wait_for_timeout(100)
    tab.mouse.up()
    took = tab.evaluate("Promise.race([window.redrawn, new Promise(r => setTimeout(r, 20000))])")
    assert took, "the chart was not redrawn"
    settle(tab)
    return took


def measure() -> list[Figure]:
    with (
        serve() as explore,
        serve((*_EMPTY, *_UNTUNED)) as plain,
        serve((*_EMPTY, "--server.port")) as tuned,
        chromium() as browser,
    ):
        tabs = []
        for url in (explore.url, plain.url, f"{tuned.url}/?fragment"):
            tabs.append(browser.new_page(viewport={"width": 1280, "height": 720}))
            tabs[-1].goto(url)
            tabs[-1].wait_for_selector(".js-plotly-plot", timeout=60_000)
            settle(tabs[-1])
        times: list[list[float]] = [[] for _ in tabs]
        for move in range(_WARM_UP + _MOVES):
            for tab, tab_times in zip(tabs, times, strict=True):
                tab_times.append(release_time(tab, move))
    ours, usual, best = (statistics.median(tab_times[_WARM_UP:]) for tab_times in times)
    return [
        Figure("Slider to chart: Explore", ours, "ms"),
        Figure("Slider to chart: an empty page, as Streamlit comes", usual, "ms"),
        Figure("Slider to chart: an empty page, tuned as Explore is", best, "ms"),
        Figure("Explore against the empty page as it comes", ours / usual, "times", 1.5),
        Figure("Explore against the tuned empty page", ours / best, "times", 1.74),
    ]
