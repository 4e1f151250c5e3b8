import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import QUIET, find_browser, serve

# A tab lives for seconds, too briefly for optimizing its scripts or tidying its heap to pay.
SHORT_LIVED = "--max-optimized-bytecode-size=0 --min-semi-space-size=64 --single-threaded-gc"


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """All tabs share it, and so its cache of compiled scripts. Each is still a new visitor."""
    if find_browser() is None:
        pytest.skip("no Chromium or Chrome on PATH, and MRT_BROWSER is not set")
    with sync_playwright() as playwright:
        context = playwright.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"),
            executable_path=find_browser(),
            args=[*QUIET, "--disable-gpu", f"--js-flags={SHORT_LIVED}"],
            reduced_motion="reduce",
        )
        yield context
        context.close()


@pytest.fixture(scope="session")
def server(profile):
    with serve() as running:
        yield running.url


@pytest.fixture
def visitor(profile, server):
    """Opens a tab for a new visitor. A request to any other server fails the test."""
    before = profile.pages
    allowed = {server, "data:", "blob:", "file:"}
    outside = []

    def watch(request):
        if not request.url.startswith(tuple(allowed)):
            outside.append(request.url)

    def visit(path="", at=server, viewport=None):
        allowed.add(at)
        tab = profile.new_page()
        tab.on("request", watch)
        if viewport:
            tab.set_viewport_size(viewport)
        tab.goto(f"{at}/{path}")
        return tab

    yield visit
    for tab in profile.pages:
        if tab not in before:
            print(tab.url, tab.inner_text("body")[-1500:])  # shown only if the test fails
            tab.close()
    assert outside == []
