"""What every check's result offers in a program or a notebook."""

import pandas as pd
import pytest
from plotly.graph_objects import Figure

import si_core as si
from si_core.checks import CHECKS
from si_core.report.exports import draws_table
from tests.checks.support import all_words, exported_tables, with_all_checks
from tests.support import MODERATORS, make_frame, make_trial, read


def test_each_is_exported_plots_and_prints_briefly(checked_project):
    checks = checked_project.checks()
    assert list(checks) == list(CHECKS)
    for checked in checks.values():
        assert getattr(si, type(checked).__name__) is type(checked)
        figure = checked.plot()
        assert isinstance(figure, Figure)
        assert figure.data
        lines = repr(checked).splitlines()
        assert len(lines) <= 20 + len(checked.cautions)
        assert any(line.startswith("90% intervals, on ") for line in lines)
        assert "<table" in checked._repr_html_()


def test_each_copes_with_nothing_selected():
    project = with_all_checks(make_trial(), MODERATORS, 2, lam=100)
    for checked in project.checks().values():
        assert isinstance(checked.plot(), Figure)
        assert "90% intervals" in repr(checked)
    assert "No term was selected." in repr(project.checks()["seeds"])
    assert "none to check" in all_words(project)


def test_printing_shows_cautions_and_methods_that_are_not_valid():
    runs = si.stability(make_trial(), MODERATORS, draws=2, preset="paper")
    (caution,) = [note for note in runs.cautions if "no main effect" in note]
    assert caution in repr(runs)
    assert "Not valid after selection: naive." in repr(runs)
    assert "no main effect" in runs._repr_html_()


def test_a_notebook_shows_a_name_as_text():
    trial = read(make_frame().rename(columns={"x1": "<b>x1"}))
    shown = si.sweep(trial, ["<b>x1"], tau=1, lam=1)._repr_html_()
    assert "&lt;b&gt;x1" in shown
    assert "<b>" not in shown


def test_editing_what_a_check_hands_out_changes_no_export():
    project = with_all_checks(make_trial(), MODERATORS, 3)
    tables = exported_tables(project)
    draws = draws_table(project.checks())
    words = all_words(project)
    verdicts = project.verdicts()

    edited = 0
    for checked in project.checks().values():
        for name in dir(checked):
            value = None if name.startswith("_") else getattr(checked, name)
            if isinstance(value, pd.DataFrame):
                numbers = value.select_dtypes(float).columns
                value.loc[:, numbers] = -7.0
                value["added"] = 1
                edited += 1
            elif isinstance(value, pd.Series):
                value.iloc[:] = -7.0
            elif isinstance(value, dict | list):
                value.clear()
    assert edited >= len(CHECKS)

    for name, table in exported_tables(project).items():
        pd.testing.assert_frame_equal(table, tables[name])
    pd.testing.assert_frame_equal(draws_table(project.checks()), draws)
    assert all_words(project) == words
    assert project.verdicts() == verdicts


def test_each_set_is_that_analysis():
    trial = si.demo_trial()
    comparison = si.compare_sets(trial, seed=4, methods=["selective"])
    for name, terms in comparison.terms.items():
        alone = si.analyze(trial, name, seed=4, methods=["selective"])
        rows = comparison.table[comparison.table["set"] == name]
        assert terms == alone.terms
        assert rows["lower"].tolist() == pytest.approx(alone.table["lower"].tolist())
