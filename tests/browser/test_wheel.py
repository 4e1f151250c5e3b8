"""The product as installed from a wheel, away from the checkout."""

import subprocess
import sys
import zipfile

import psutil
import pytest
from playwright.sync_api import expect

from si_core.ui.navigation import PAGES
from tests.browser.driver import ROOT, go_to, serve, slide
from tests.support import make_frame


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder in which `python -m si_core` runs the wheel's copy."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder)
    return folder


@pytest.mark.journey
def test_it_analyses_the_demo_and_writes_a_report(installed):
    def python(*words):
        return subprocess.check_output([sys.executable, *words], cwd=installed, text=True)

    assert str(installed) in python("-c", "from si_core.resources import DATA; print(DATA)")
    assert "Phases=3:IsActivity" in python("-m", "si_core", "analyze", "demo", "--report", "r.html")
    assert (installed / "r.html").stat().st_size > 1_000_000
    python("-m", "si_core", "analyze", "demo", "--report", "r.docx")
    parts = zipfile.ZipFile(installed / "r.docx").namelist()
    assert sum(name.startswith("word/media/") for name in parts) >= 3


@pytest.mark.journey
def test_it_serves_on_loopback_and_starts_on_the_given_file(installed, visitor):
    make_frame().to_csv(installed / "ward.csv", index=False)
    command = [sys.executable, "-m", "si_core", "ward.csv", "--no-browser", "--port"]
    with serve(command, installed) as server:
        sockets = psutil.Process(server.pid).net_connections()
        assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
        tab = visitor(at=server.url)
        expect(tab.get_by_text("ward.csv is waiting on the Data page")).to_be_visible()
        tab.get_by_role("button", name="Go back to the demo").click()
        expect(tab.locator(".js-plotly-plot").first).to_be_visible()
        slide(tab, "Strictness (λ)", 1)
        expect(tab.get_by_text("Analysis 2 on this data")).to_be_visible()
        for page in PAGES[1:]:
            go_to(tab, page.capitalize())
            if page == "planned":
                expect(tab.get_by_text("Each of the 3 aims")).to_be_visible()
            if page == "learn":
                expect(tab.locator(".js-plotly-plot").first).to_be_visible()
            expect(tab.locator(".mrt-error")).to_have_count(0)
        expect(tab.get_by_role("button", name="Deploy")).to_have_count(0)
