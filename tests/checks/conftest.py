import pytest

import si_core as si
from tests.checks.support import with_all_checks
from tests.support import MODERATORS, make_trial

_CASES = {
    "weak": lambda: with_all_checks(make_trial(people=20, slope=0.25), MODERATORS),
    "demo": lambda: with_all_checks(si.demo_trial(), "phase"),
    "splitting": lambda: with_all_checks(si.demo_trial(), "baseline", methods=["splitting"]),
    "ratio": lambda: with_all_checks(
        make_trial(binary=True, people=20, times=120), ["x1", "flag"], 3, loss="relative_risk"
    ),
}


@pytest.fixture(scope="session")
def checked_projects():
    """By name, each made when it is first asked for. Tests must leave them as they are."""
    projects = {}

    def project(name):
        if name not in projects:
            projects[name] = _CASES[name]()
        return projects[name]

    return project


@pytest.fixture(params=list(_CASES))
def checked_project(request, checked_projects):
    return checked_projects(request.param)
