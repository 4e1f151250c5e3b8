import pytest

from si_core.ui.data import header
from tests.pages.test_data import Visitor


@pytest.fixture
def visitor():
    return Visitor()


@pytest.fixture
def project_file(monkeypatch):
    """Gives the text behind the latest "Project file" on Data, which AppTest cannot download."""
    makers = {}
    monkeypatch.setattr(header, "download", lambda label, _, make: makers.update({label: make}))
    return lambda: makers["Project file"]()
