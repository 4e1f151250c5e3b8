import pytest

from tests.browser.driver import chromium, find_browser, serve


@pytest.fixture(scope="session")
def browser():
    if find_browser() is None:
        pytest.skip("no Chromium or Chrome on PATH, and MRT_BROWSER is not set")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    with serve() as running:
        yield running.url


@pytest.fixture
def visitor(browser, server):
    """Opens a tab for a new visitor. A request to any other host fails the test."""
    contexts, outside = [], []

    def watch(request):
        if not request.url.startswith((server, "data:", "blob:", "file:")):
            outside.append(request.url)

    def visit(path="", **options):
        options.setdefault("viewport", {"width": 1280, "height": 720})
        contexts.append(browser.new_context(**options))
        tab = contexts[-1].new_page()
        tab.on("request", watch)
        tab.goto(f"{server}/{path}")
        return tab

    yield visit
    for context in contexts:
        for tab in context.pages:
            print(tab.url, tab.inner_text("body")[-1500:])  # shown only if the test fails
        context.close()
    assert outside == []
