import pytest

import si_core as si
from si_core.checks import CHECKS
from si_core.report.text.checks import verdict_finding
from si_core.report.text.words import Words
from tests.checks.support import with_all_checks
from tests.support import MODERATORS, make_trial


def test_a_strong_finding_holds_in_every_check():
    project = si.Project(make_trial(people=60))
    project.analyze(MODERATORS)
    assert {verdict.outcome for verdict in project.verdicts()} == {"not checked"}
    for name, check in CHECKS.items():
        project.check(name, **{check.size: 20} if check.size else {})
    strongest = project.verdicts()[0]
    assert (strongest.finding.term, strongest.outcome) == ("x1", "held up")
    assert {one.check for one in strongest.evidence} >= {"seeds", "folds", "sweep", "influence"}


def test_one_failed_check_is_enough_to_withhold_the_word():
    """The demo's weekend is clear under most seeds, and under too few folds."""
    project = si.Project(si.demo_trial())
    result = project.analyze("phase")
    project.check("seeds")
    folds = project.check("folds").table.query("term == 'IsWeekend' and method == 'selective'")
    verdict = next(one for one in project.verdicts() if one.finding.term == "IsWeekend")
    assert [one.passed for one in verdict.evidence] == [True, False]
    assert verdict.outcome == "mixed"
    clear = (folds["lower"] > 0).sum()
    assert (
        f"held with {clear} of 20 choices of folds"
        in verdict_finding(verdict, Words.of(result)).text
    )


@pytest.mark.parametrize("method", ["polyhedral", "naive"])
def test_any_methods_finding_is_judged_by_its_own_repeats(method):
    project = with_all_checks(make_trial(), MODERATORS, 3, methods=[method])
    verdict = project.verdicts()[0]
    assert verdict.finding.method == method
    assert repr(verdict).startswith(f"<{verdict.finding.term} ({method}): {verdict.outcome}, seeds")
    judged_by = [each.check for each in verdict.evidence]
    assert {"seeds", "folds", "sweep", "influence"} <= set(judged_by)
    assert "placebo" not in judged_by
    warning = verdict_finding(verdict, Words.of(project.result())).warning
    assert ("not valid after selection" in warning) == (method == "naive")
