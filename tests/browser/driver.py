"""Starting the dashboard and working it in Chromium. The benchmarks use this too."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
expect.set_options(timeout=60_000)


def find_browser():
    names = [os.environ.get("MRT_BROWSER"), "chromium", "chromium-browser", "google-chrome"]
    for name in names:
        if name and shutil.which(name):
            return shutil.which(name)
    return None


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        yield browser
        browser.close()


@contextmanager
def serve(command=(sys.executable, "-m", "streamlit", "run", "app.py", "--server.port"), cwd=ROOT):
    """Run `command PORT` on a free loopback port until the block ends."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    process = subprocess.Popen([*command, str(port)], cwd=cwd, stdout=subprocess.DEVNULL)
    try:
        for _ in range(600):
            assert process.poll() is None, "the server stopped"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield SimpleNamespace(url=f"http://127.0.0.1:{port}", pid=process.pid)
    finally:
        process.terminate()
        process.wait(30)


def settle(tab):
    """Wait until the page's script has finished."""
    idle = tab.locator('[data-testid="stApp"][data-test-script-state="notRunning"]')
    for _ in range(2):
        tab.wait_for_timeout(250)
        expect(idle).to_be_visible()
    expect(tab.locator('[data-stale="true"], [data-testid="stSkeleton"]:visible')).to_have_count(0)


def go_to(tab, page):
    """Change page by the top bar, which keeps the visitor's session."""
    tab.get_by_test_id("stTopNavLink").filter(has_text=page).locator("visible=true").first.click()
    settle(tab)


def press(tab, label):
    tab.get_by_role("button", name=label).first.click()
    settle(tab)


def finish_data(tab, way_on):
    """From the Data page's third step, leaving all as it is, to one of its three ways on."""
    press(tab, "Go on to the candidates")
    press(tab, "All that are ticked were measured before")
    press(tab, way_on)


def slide(tab, label, steps):
    """Move a slider by keyboard, to the right if `steps` is positive."""
    for _ in range(abs(steps)):
        tab.get_by_role("slider", name=label).press("ArrowRight" if steps > 0 else "ArrowLeft")
    tab.wait_for_timeout(300)
    settle(tab)
