"""A new check is one record in `CHECKS` and one in `DISPLAYS`. Nothing else knows its name."""

import io
import json
from dataclasses import dataclass, replace

import pandas as pd
import pytest

import si_core as si
from si_core.analysis.problem import problem_for
from si_core.analysis.tabulation import tabulate
from si_core.checks import CHECKS
from si_core.checks.check import Check
from si_core.checks.evidence import needs_all
from si_core.checks.result import (
    CheckedAnalysis,
    CheckWithIntervals,
    intervals_of,
    repeats_in_favour,
    selected_by,
)
from si_core.cli import main
from si_core.report.blocks import Paragraph, Plot
from si_core.report.checks import DISPLAYS
from si_core.report.checks.display import CheckCommand, CheckDisplay, CheckTab, CommandOption
from si_core.report.figures.checks import state_grid, state_map
from si_core.report.figures.style import axis
from si_core.settings.analysis import settings_from
from tests.checks.support import exported_tables
from tests.pages.test_results import Session
from tests.support import MODERATORS, make_trial


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HigherLevels(CheckWithIntervals):
    _check_name = "levels"
    _repeat_columns = ("level",)

    levels: tuple[float, ...]

    @property
    def repeats(self):
        return len(self.levels)

    def _heading(self):
        return "Counts out of the higher levels."


def higher_levels(trial, moderators, *, steps=2, progress=None, **settings):
    """The same draw at 95%, 97.5% and so on."""
    chosen = settings_from(moderators, settings)
    problem = problem_for(trial, chosen)
    levels = tuple(1 - 0.05 / 2**step for step in range(steps))
    tables = [intervals_of(problem, replace(chosen, level=level)) for level in levels]
    return HigherLevels(
        analysis=CheckedAnalysis.of(trial, chosen, problem),
        _rows=tabulate(tables, level=levels),
        levels=levels,
    )


def tally(checked, hypothesis, checks):
    return needs_all(len(repeats_in_favour(checked, hypothesis)), checked.repeats)


def figure(checked, words, method):
    grid = state_grid(selected_by(checked, method), "level", checked.levels)
    return state_map(grid, words, list(checked.levels), axis("Level"), gap=3)


def blocks(checked, context):
    yield Paragraph(f"We tried {checked.repeats} higher levels.")
    yield Plot(figure(checked, context.words, context.method), "Each term at each level.")


TOY_CHECK = Check(
    name="levels",
    title="Higher levels",
    run=higher_levels,
    tally=tally,
    rule="It passes higher levels if it holds at them all.",
    size="steps",
)
TOY_DISPLAY = CheckDisplay(
    blocks=blocks,
    figure=figure,
    shortfall=lambda evidence, words: f"It held at {evidence.held} of the higher levels.",
    tab=CheckTab(title="Levels", button="Raise the level", purpose="The same draw, more surely."),
    command=CheckCommand(
        name="levels", meaning="raise the level", options=(CommandOption("steps", 2, "how many"),)
    ),
)


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setitem(CHECKS, "levels", TOY_CHECK)
    monkeypatch.setitem(DISPLAYS, "levels", TOY_DISPLAY)


@pytest.fixture(scope="module")
def trial():
    return make_trial(people=40, slope=0.3)


def test_the_two_tables_list_the_same_checks():
    assert list(CHECKS) == list(DISPLAYS)


def test_it_is_judged_by_its_own_rule_and_saved(toy, trial):
    project = si.Project(trial)
    project.analyze(MODERATORS)
    checked = project.check("levels", steps=4)
    assert checked.plot().data[0].type == "heatmap"
    assert "Counts out of the higher levels." in repr(checked)

    verdicts = project.verdicts()
    assert verdicts
    for verdict in verdicts:
        rows = checked.table[checked.table["term"] == verdict.finding.term]
        held = (rows["lower"] * rows["upper"] > 0).sum()
        assert verdict.evidence == (("levels", held == 4, held, 4),)

    reopened = si.Project.open(io.BytesIO(project.to_json().encode()), trial)
    pd.testing.assert_frame_equal(reopened.checks()["levels"].table, checked.table)


def test_it_is_in_the_report_and_its_tables(toy, trial):
    project = si.Project(trial)
    project.analyze(MODERATORS)
    project.check("seeds", draws=2)
    assert "higher levels." in project.to_html().split("Not run:")[1]

    checked = project.check("levels", steps=3)
    report = project.to_html()
    assert "We tried 3 higher levels." in report
    assert TOY_CHECK.rule in report
    pd.testing.assert_frame_equal(exported_tables(project)["Higher levels"], checked.table)


def test_it_has_a_command(toy, capsys):
    words = ["levels", "demo", "--moderators", "baseline", "--steps", "3", "--format", "json"]
    assert main(words) == 0
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["table"])
    expected = higher_levels(si.demo_trial(), "baseline", steps=3).table
    assert printed["lower"].tolist() == pytest.approx(expected["lower"].tolist())


def test_it_has_a_tab(toy, trial):
    session = Session(trial)
    session.go("stability")
    session.run(check="Levels")
    shown = session.press("Raise the level", check="Levels")
    assert "We tried 2 higher levels." in shown
    assert TOY_CHECK.rule in shown
    assert 'mrt-error"' not in shown
