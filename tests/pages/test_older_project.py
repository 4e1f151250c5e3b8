"""A project that release 0.2.0 saved, with an option that is now refused on its data."""

from pathlib import Path

import pytest

import si_core as si
from tests.pages.test_data import Visitor

TESTS = Path(__file__).parents[1]
PROJECT = TESTS / "project" / "files" / "history_on_a_daily_outcome.json"
DATA = TESTS / "trial" / "files" / "trials" / "daily_outcome.csv"


def test_it_opens_whole_with_those_entries_marked():
    project = si.Project.open(PROJECT, DATA)
    assert [entry.confirmed_terms for entry in project.log] == [("x",), None]
    assert all("option history" in entry.why_unrepeatable for entry in project.log)
    assert project.checked(project.entry(2)) == {"seeds": {"draws": 5}}
    with pytest.raises(si.InputError, match="Analysis 2 cannot be reported"):
        project.primary = 2
    assert project.lock(["x"]).exploratory


def test_every_page_goes_on():
    visitor = Visitor()
    visitor.upload(PROJECT.read_text(), "project.json")
    visitor.upload(DATA.read_text(), DATA.name)
    visitor.go("report")
    assert "No analysis in this project's log can be worked out again" in visitor.words
    visitor.go("confirm")
    assert "The guarantee no longer holds" in visitor.words
    visitor.go("explore")
    assert "Left off" in visitor.words
    visitor.go("stability")
    visitor.go("report")
    assert "It stands in for analysis 1" in visitor.words
