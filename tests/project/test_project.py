import pytest

import si_core as si
from si_core.project.project import record_shown
from tests.support import ALL_METHODS, MODERATORS, make_frame, make_trial, read, same_results


@pytest.fixture
def project():
    return si.Project(make_trial())


def test_the_log_has_each_distinct_analysis_once_and_never_changes(project):
    first = project.analyze(MODERATORS)
    before = project.log
    project.analyze(MODERATORS, seed=1)
    project.analyze(MODERATORS[::-1], methods=["naive"])
    project.analyze(MODERATORS, methods=["selective", "polyhedral"])
    assert [entry.settings.seed for entry in project.log] == [0, 1, 0]
    assert project.log[:1] == before
    same_results(project.result(), first)
    project.primary = 2
    assert project.result().settings.seed == 1
    with pytest.raises(si.InputError, match="from 1 to 3"):
        project.primary = 4


def test_on_a_page_another_method_is_another_analysis_only_where_it_gives_the_findings(project):
    for methods in (["naive"], ALL_METHODS[:3], ALL_METHODS):
        record_shown(project, si.analyze(project.trial, MODERATORS, methods=methods))
    assert [entry.methods for entry in project.log] == [("naive",), ALL_METHODS[:3]]


def test_checks_stay_with_their_analysis(project):
    first, second = (project.analyze(MODERATORS, seed=seed) for seed in (0, 1))
    project.check("seeds", draws=8)
    project.check("sets")
    project.check("seeds", second, draws=5)
    project.check("seeds", draws=3)
    assert (list(project.checks(first)), list(project.checks(second))) == (
        ["seeds", "sets"],
        ["seeds"],
    )
    assert project.checks()["seeds"].draws == 8
    with pytest.raises(si.InputError, match="no check called 'seed'"):
        project.check("seed")


def test_a_lock_made_before_anything_was_seen_keeps_its_guarantee(project):
    project.lock(MODERATORS).explore()
    project.lock(MODERATORS, level=0.95)  # the same noise
    result = project.confirm(["x1"])
    project.analyze(MODERATORS)
    assert not (result.exploratory or project.exploratory)
    assert project.result() is result


@pytest.mark.parametrize("lock_first", [False, True])
def test_a_result_seen_before_confirming_costs_it(project, lock_first):
    steps = [lambda: project.analyze(["x2"]), lambda: project.lock(MODERATORS)]
    for step in steps[:: -1 if lock_first else 1]:
        step()
    result = project.locked.confirm(["x1"])
    assert "were seen before" in result.why_exploratory
    assert project.log[-1].confirmed is result
    assert si.resume(project.locked.to_json().encode(), project.trial).result.exploratory


def test_a_second_lock_costs_it_for_both_and_says_so(project):
    first, second = (project.lock(MODERATORS, seed=seed) for seed in (0, 1))
    assert "earlier lock" in second.why_exploratory
    assert first.confirm(["x1"]).exploratory


def test_a_lock_file_saved_before_confirming_gives_no_second_clean_turn(project):
    saved = project.lock(MODERATORS).to_json().encode()
    assert not project.confirm(["x1"]).exploratory
    assert project.resume(saved).confirm(["x2"]).exploratory


def test_a_project_belongs_to_its_data_however_they_are_prepared(project):
    project.analyze(MODERATORS)
    project.use(read(make_frame(), preparation=si.Preparation(filters=["t > 3"])))
    assert project.lock(MODERATORS).exploratory
    with pytest.raises(si.InputError, match="other data"):
        project.use(make_trial(seed=1))
