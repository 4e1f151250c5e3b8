"""A project file keeps all that was done, whoever saves it and however much there is."""

import json
from dataclasses import replace

import pytest
from sklearn.linear_model import Ridge

import si_core as si
from si_core.project.project import logbook_of
from si_core.settings import saving
from tests.support import MODERATORS, make_frame, read, same_results

DATA = make_frame().to_csv(index=False).encode()


def reopened(project):
    return si.Project.open(project.to_json().encode(), DATA)


@pytest.fixture
def locked_file(tmp_path):
    project = si.Project(read(DATA))
    project.lock(MODERATORS)
    project.save(tmp_path / "project.json")
    return tmp_path / "project.json"


def confirm_and_save(path, terms):
    project = si.Project.open(path, DATA)
    project.confirm(terms)
    project.save(path)
    return project


@pytest.mark.parametrize("way", ["path", "link", "open file", "bytes"])
def test_a_save_never_erases_another_persons_confirmation(locked_file, way):
    link = locked_file.with_name("link.json")
    link.symlink_to(locked_file)
    with locked_file.open("rb") as file:
        sources = {"path": locked_file, "link": link, "open file": file, "bytes": file.read()}
        second = si.Project.open(sources[way], DATA)
    confirm_and_save(locked_file, ["x1"])
    saved = locked_file.read_text()
    for _ in range(2):  # before and after its own confirmation
        with pytest.raises(si.InputError, match="now records a confirmation"):
            second.save(locked_file)
        if second.locked.result is None:
            second.confirm(["x2"])
    assert locked_file.read_text() == saved
    second.save(locked_file.with_name("mine.json"))


def test_a_second_confirmation_is_exploratory_once_the_first_is_in_the_file(locked_file):
    second = si.Project.open(locked_file, DATA)
    assert not confirm_and_save(locked_file, ["x1"]).result().exploratory
    assert "another copy of the project" in second.confirm(["x2"]).why_exploratory


def test_the_project_that_first_wrote_a_file_is_held_to_it_too(tmp_path):
    author = si.Project(read(DATA))
    author.lock(MODERATORS)
    author.save(tmp_path / "project.json")
    confirm_and_save(tmp_path / "project.json", ["x1"])
    with pytest.raises(si.InputError, match="now records a confirmation"):
        author.save(tmp_path / "project.json")


def test_a_project_saves_over_its_own_confirmation(locked_file):
    project = confirm_and_save(locked_file, ["x1"])
    project.analyze(MODERATORS)
    project.save(locked_file)
    again = si.Project.open(locked_file, DATA)
    again.estimate()
    again.save(locked_file)
    assert len(si.Project.open(locked_file, DATA).log) == 3


def test_a_script_may_write_its_own_file_afresh_at_each_run(locked_file):
    output = locked_file.with_name("output.json")
    for terms in (["x1"], ["x2"]):
        project = si.Project(read(DATA))
        project.lock(MODERATORS)
        project.confirm(terms)
        project.save(output)
    from_a_template = si.Project.open(locked_file, DATA)
    from_a_template.confirm(["x3"])
    from_a_template.save(output)
    result = si.Project.open(output, DATA).result()
    assert (result.confirmed, result.exploratory) == (("x3",), False)


def test_a_long_log_opens_whole():
    project = si.Project(read(DATA))
    project.analyze(MODERATORS)
    logbook = logbook_of(project)
    first = project.entry()
    for seed in range(1, 1300):
        settings = replace(first.settings, seed=seed)
        logbook.append(replace(first, settings=settings, when=logbook.now()))
    text = project.to_json()
    assert len(text) < 1300 * 2000
    again = si.Project.open(text.encode(), DATA)
    assert [entry.settings.seed for entry in again.log] == list(range(1300))


def test_a_project_of_version_1_that_is_larger_than_its_release_could_read_opens():
    content = json.loads(si.Project(read(DATA)).to_json()) | {"version": 1}
    assert si.Project.open((json.dumps(content) + " " * 11_000_000).encode(), DATA).log == ()


@pytest.mark.parametrize("kind", ["project", "lock", "settings"])
def test_what_could_not_be_opened_is_not_written(locked_file, monkeypatch, kind):
    project = si.Project.open(locked_file, DATA)
    savers = {
        "project": project,
        "lock": project.locked,
        "settings": si.Settings(project.trial.settings),
    }
    path = locked_file.with_name(f"new_{kind}.json")
    monkeypatch.setitem(saving._LARGEST_BYTES, kind, 500)
    with pytest.raises(si.InputError, match="cannot be opened, so nothing was written"):
        savers[kind].save(path)
    assert not path.exists()


def test_a_file_name_that_is_not_valid_text_is_saved():
    assert reopened(si.Project(read(DATA), source="caf\udce9.csv")).source.startswith("caf")


def test_an_analysis_with_ones_own_learner_is_marked_and_the_rest_is_kept():
    project = si.Project(read(DATA))
    own = project.analyze(MODERATORS, learner=Ridge(alpha=2))
    own.effects("flag")
    other = project.analyze(MODERATORS, seed=1)
    again = reopened(reopened(project))
    marked = again.log[0]
    assert repr(marked.settings.learner) == "Ridge(alpha=2)"
    assert marked.findings == project.log[0].findings
    assert again.questions(marked) == project.questions(own)
    with pytest.raises(si.InputError, match=r"Analysis 1 cannot be worked out again.*own"):
        again.result()
    same_results(again.result(2), other)
    assert again.reported(planned=False).number == 2

    again.analyze(MODERATORS, learner=Ridge(alpha=2))
    assert len(again.log) == 2
    same_results(again.result(), own)


@pytest.mark.parametrize("confirmed", [False, True])
def test_a_lock_with_ones_own_learner_still_counts_as_a_look(confirmed):
    project = si.Project(read(DATA))
    project.lock(MODERATORS, learner=Ridge())
    if confirmed:
        project.confirm(["x1"])
    again = reopened(reopened(project))
    assert again.locked is None
    assert [entry.confirmed_terms for entry in again.log] == ([("x1",)] if confirmed else [])
    assert again.lock(MODERATORS).exploratory


def test_an_option_that_is_now_refused_marks_its_entry_and_its_lock():
    project = si.Project(read(DATA, preparation=si.Preparation(outcome_lag=1)))
    project.lock(MODERATORS)
    project.confirm(["x1"])
    project.analyze(MODERATORS)
    project.estimate()
    text = project.to_json().replace('"history": false', '"history": true')
    again = reopened(si.Project.open(text.encode(), DATA))
    assert ["history" in entry.why_unrepeatable for entry in again.log] == [True, True, False]
    assert again.log[0].confirmed_terms == ("x1",)
    assert again.result(3).overall == project.result(3).overall


def test_every_kind_of_question_is_kept():
    frame = make_frame()
    data = frame.assign(y=frame["y"].mask(frame.index % 9 == 0)).to_csv(index=False).encode()
    project = si.Project(read(data))
    planned = project.estimate(["x1"])
    planned.later(points=2)
    planned.missing_outcomes()
    planned.curve("x1", together=True)
    result = project.analyze(MODERATORS)
    result.effects(["flag", "x1"], {"x1": [0]}, together=True)
    result.effects("flag", against=0)
    result.curve("x1", where={"flag": True}, together=True)
    result.effect_at({"place": "home", "x1": 0.5})
    result.rule(0.1, by="x1")
    again = si.Project.open(project.to_json().encode(), data)
    assert [len(project.questions(entry)) for entry in project.log] == [3, 5]
    assert list(map(again.questions, again.log)) == list(map(project.questions, project.log))


def test_a_file_that_other_data_have_taken_over_costs_a_lock_nothing(locked_file):
    waiting = si.Project.open(locked_file, DATA)
    other = si.Project(read(make_frame(seed=1)))
    other.estimate()
    other.save(locked_file)
    assert not waiting.confirm(["x1"]).exploratory
