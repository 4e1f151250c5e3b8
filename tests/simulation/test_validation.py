import re
from dataclasses import replace

import pandas as pd
import pytest

from si_core.report.validation import validation_page
from si_core.resources import APP_ROOT
from si_core.simulation.claims import AGREES, DISAGREES, checks
from si_core.simulation.engine import Engine
from si_core.simulation.simulate import run_protocols
from si_core.simulation.studies import STUDIES
from si_core.simulation.validation import run_validation

NAMES = [name for name in STUDIES if name != "custom"]


@pytest.fixture(scope="module")
def results():
    return run_validation(2, 0, Engine(1))


def with_figures(results, **figures):
    """Copies whose summaries hold these figures in every row."""
    copies = [replace(result) for result in results]
    for copy, result in zip(copies, results, strict=True):
        vars(copy).update(summary=result.summary.assign(**figures), terms=result.terms)
    return copies


def test_the_page_has_every_study_and_each_is_what_it_gives_alone(results):
    assert re.findall(r"^## (\w+)$", validation_page(results), re.M) == NAMES
    assert not any(result.summary["failed"].any() for result in results)
    shared = next(result for result in results if result.protocol.study == "split_ratio")
    alone = run_protocols([shared.protocol], 2, 0, Engine(1))[0]
    pd.testing.assert_frame_equal(alone.intervals, shared.intervals, rtol=1e-9)


def test_the_verdict_on_coverage_follows_the_numbers(results):
    assert "None lies outside" in validation_page(
        with_figures(results, coverage=0.875, coverage_error=0.005)
    )
    page = validation_page(with_figures(results, coverage=0.86, coverage_error=0.005))
    assert "None lies outside" not in page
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
    theirs = {r.protocol.study: r for r in changed if r.protocol.preset == "paper"}
    found = {check.says: check.verdict for check in checks(theirs) if check.study == "sample_size"}
    assert found["Naive intervals under-cover"] == verdict
    assert found["Share with an infinite polyhedral interval at participants 30: 0.172"] == verdict


def test_the_page_in_the_docs_has_every_study_at_500_replications_or_more():
    page = (APP_ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    sections = re.findall(r"^## (\w+)\n\n.* ([\d,]+) replications\.$", page, re.M)
    assert [name for name, _ in sections] == NAMES
    assert min(int(reps.replace(",", "")) for _, reps in sections) >= 500
