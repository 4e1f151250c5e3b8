"""The dashboard beside a user's own Streamlit configuration, and under a sub-path."""

import sys

import pytest
from playwright.sync_api import expect

from si_core.ui.server import PLOTLY
from tests.browser.driver import go_to, serve, settle

USERS_OWN = """
[server]
baseUrlPath = "elsewhere"
enableAgentApi = true
corsAllowedOrigins = ["http://elsewhere.invalid"]
sslCertFile = "missing.pem"
sslKeyFile = "missing.key"
[client]
showSidebarNavigation = false
[runner]
enforceSerializableSessionState = true
"""


@pytest.mark.journey
def test_a_users_own_configuration_changes_nothing_that_we_rely_on(visitor, tmp_path, monkeypatch):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(USERS_OWN)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("STREAMLIT_SERVER_BASE_URL_PATH", "elsewhere")
    monkeypatch.setenv("STREAMLIT_SERVER_ENABLE_AGENT_API", "true")
    monkeypatch.setenv("STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS", "http://elsewhere.invalid")
    with serve([sys.executable, "-m", "si_core", "--no-browser", "--port"]) as server:
        tab = visitor(at=server.url)
        expect(tab.locator(".js-plotly-plot").first).to_be_visible()
        go_to(tab, "Data")
        agent = tab.request.post(f"{server.url}/_stcore/agent/interact", data={})
        assert agent.status in (403, 404, 405)
        foreign = tab.request.get(server.url, headers={"Origin": "http://elsewhere.invalid"})
        assert foreign.status == 403


@pytest.mark.journey
def test_charts_load_from_within_a_sub_path(visitor):
    streamlit = [sys.executable, "-m", "streamlit", "run", "app.py"]
    with serve([*streamlit, "--server.baseUrlPath", "team/mrt", "--server.port"]) as server:
        for entrance in ("team/mrt/report", "team/mrt"):
            tab = visitor(entrance, at=server.url)
            tab.wait_for_selector("h1")
            settle(tab)
            go_to(tab, "Explore")
            expect(tab.locator(".js-plotly-plot").first).to_be_visible()
            # A proxy passes on nothing outside its sub-path.
            script = tab.locator("script[src*='assets/plotly-']")
            expect(script).to_have_attribute("src", f"{server.url}/team/mrt/{PLOTLY}")
