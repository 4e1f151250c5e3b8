import io
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest

from si_core.cli import main
from si_core.resources import APP_ROOT
from si_core.simulation.engine import Engine
from si_core.simulation.simulate import run_protocols
from si_core.simulation.studies import STUDIES
from si_core.validation.cases import ANSWERS, DESIGNS, THIN
from si_core.validation.page import validation_page
from si_core.validation.paper import AGREES, DISAGREES, checks
from si_core.validation.parts import run_validation
from si_core.validation.tables import validation_csv
from si_core.validation.verdicts import verdicts

EVERY = {
    "studies": [name for name in STUDIES if name != "custom"],
    "answers": [case.name for case in ANSWERS],
    "thin": [case.name for case in THIN],
    "designs": [case.name for case in DESIGNS],
}


def studies_in(table):
    return {name: list(table["study"][table["table"] == name].unique()) for name in EVERY}


@pytest.fixture(scope="module")
def results():
    return run_validation(2, 0, Engine(1))


def with_figures(results, **figures):
    """Copies whose summaries hold these figures in every row."""
    copies = [replace(result) for result in results.studies]
    for copy, result in zip(copies, results.studies, strict=True):
        vars(copy).update(summary=result.summary.assign(**figures), terms=result.terms)
    answers, thin = results.answers.assign(**figures), results.thin.assign(**figures)
    designs = results.designs.assign(**figures)
    return replace(results, studies=copies, answers=answers, thin=thin, designs=designs)


def test_the_tables_have_every_study_and_each_is_what_it_gives_alone(results):
    assert studies_in(pd.read_csv(io.StringIO(validation_csv(results)))) == EVERY
    assert not any(result.summary["failed"].any() for result in results.studies)
    shared = next(result for result in results.studies if result.protocol.study == "split_ratio")
    alone = run_protocols([shared.protocol], 2, 0, Engine(1))[0]
    pd.testing.assert_frame_equal(alone.intervals, shared.intervals, rtol=1e-9)


def test_the_verdict_on_coverage_follows_the_numbers(results):
    assert "no row is short or high" in validation_page(
        with_figures(results, coverage=0.875, coverage_error=0.005)
    )
    page = validation_page(with_figures(results, coverage=0.86, coverage_error=0.005))
    assert "Holds in all" not in page
    assert "- Confirmed, rule difference: 0.860 ± 0.010" in page
    assert "- `tuning`, `default` preset, signal 0: 0.860 ± 0.010" in page


@pytest.mark.parametrize(
    ("coverage", "wide", "verdict"), [(0.8, 0.17, AGREES), (0.95, 0.1, DISAGREES)]
)
def test_the_verdicts_on_the_paper_follow_the_numbers(results, coverage, wide, verdict):
    changed = with_figures(
        results,
        coverage=coverage,
        coverage_error=0.01,
        extremely_wide=wide,
        extremely_wide_error=0.01,
    )
    theirs = {r.protocol.study: r for r in changed.studies if r.protocol.preset == "paper"}
    found = {check.says: check.verdict for check in checks(theirs) if check.study == "sample_size"}
    assert found["Naive intervals under-cover"] == verdict
    assert found["Share with an infinite polyhedral interval at participants 30: 0.172"] == verdict


def test_the_command_writes_three_files_or_prints_one_page(results, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("si_core.validation.parts.run_validation", lambda *_: results)
    assert main(["validate", "--output", str(tmp_path / "my page.md")]) == 0
    page = (tmp_path / "my page.md").read_text(encoding="utf-8")
    assert "(my%20page-figure.svg)" in page
    assert "(my%20page-tables.csv)" in page
    marks = ElementTree.parse(tmp_path / "my page-figure.svg").findall("{*}circle")
    assert len(marks) == 2 + sum(one.rows["coverage"].count() for one in verdicts(results))

    assert main(["validate"]) == 0
    printed = capsys.readouterr().out
    assert (tmp_path / "my page-tables.csv").read_text(encoding="utf-8") in printed
    assert ".svg" not in printed


def test_the_docs_have_every_study_at_500_replications_or_more_on_a_short_page():
    table = pd.read_csv(APP_ROOT / "docs" / "validation-tables.csv")
    assert studies_in(table) == EVERY
    assert table["reps"].min() >= 500
    page = (APP_ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    assert len(page.replace("|", " ").split()) < 2000
