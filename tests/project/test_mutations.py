"""A saved file with one edit either works whole or is refused in words, when it is opened."""

import copy
import json
import random

import pytest

import si_core as si
from si_core.analysis.answers.questions import answer_to
from si_core.report.text.log import log_table, standing
from tests.support import make_frame, read

FRAME = make_frame(people=20, times=15)
DATA = FRAME.assign(y=FRAME["y"].mask(FRAME.index % 11 == 0)).to_csv(index=False).encode()
TERMS = ["x1", "flag", "place"]
ODD_VALUES = [
    *[None, True, False, 0, -1, 3, 0.5, 1e300, 10**30, float("nan"), float("inf")],
    *["", "odd", "x1", "place", "effects", "rule", "later", "\ud800", "0001-01-01T00:00:00+05:00"],
    *[[], [[]], [{}], [None], ["odd"], ["x1", "x1"], [1, 2], {}, {"odd": 1}, {"x1": []}],
]


@pytest.fixture(scope="module")
def project():
    project = si.Project(read(DATA))
    project.lock(TERMS)
    project.confirm(["x1"]).effects("flag")
    planned = project.estimate(["x1"], controls=["x2"], name="Aim 1")
    planned.effects("x1", [0, 1])
    planned.later(points=1)
    planned.missing_outcomes()
    result = project.analyze(TERMS, lam=0.3)
    result.effects("place", against="home", together=True)
    result.curve("x1", "quadratic", where={"place": "home"})
    result.effect_at({"x1": 1})
    result.rule(0.1, "lower")
    result.rule(by="flag")
    project.check("seeds", result, draws=2)
    project.analyze(TERMS, lam=0.3, methods=["selective", "polyhedral"])
    project.primary = 3
    return project


def places(content, path=()):
    """The path to every value, at every depth."""
    keys = list(content) if isinstance(content, dict) else range(len(content))
    for key in keys:
        yield (*path, key)
        if isinstance(content[key], dict | list):
            yield from places(content[key], (*path, key))


def edits(text, count, seed, where=lambda path: True):
    """Each is a description, and the file with one value changed, removed, renamed or doubled."""
    rng, original = random.Random(seed), json.loads(text)
    paths = [path for path in places(original) if where(path)]
    for _ in range(count):
        content = holder = copy.deepcopy(original)
        *above, key = path = rng.choice(paths)
        for step in above:
            holder = holder[step]
        chance = rng.random()
        if chance < 0.7:
            holder[key] = edit = rng.choice(ODD_VALUES)
        elif chance < 0.85:
            del holder[key]
            edit = "removed"
        elif isinstance(holder, dict):
            holder[rng.choice(["odd", "x2", "by", "at", ""])] = holder.pop(key)
            edit = "renamed"
        else:
            holder.append(holder[key])
            edit = "doubled"
        yield f"{path}: {edit!a}", json.dumps(content).encode()


def count_refusals(edited_files, open_file, use):
    """Any error but an InputError fails the test, and says which edit it came from."""
    refusals = 0
    for description, content in edited_files:
        try:
            try:
                opened = open_file(content)
            except si.InputError as error:
                assert str(error).endswith((".", "?"))
                refusals += 1
            else:
                use(opened)
        except Exception as error:
            error.add_note(description)
            raise
    return refusals


def unless_refused(function, *arguments, **keywords):
    """Well-formed settings may still not suit the data, which only running them can show."""
    try:
        return function(*arguments, **keywords)
    except si.InputError:
        return None


def open_project(content):
    return si.Project.open(content, DATA)


def use_project(project):
    log_table(project)
    for entry in project.log:
        standing(project, entry)
        result = unless_refused(entry.result)
        for question in project.questions(entry) if result else ():
            unless_refused(answer_to, result, question)
    assert len(json.loads(project.to_json())["log"]) == len(project.log)


@pytest.mark.parametrize(
    "where",
    [
        lambda path: "questions" in path,
        lambda path: not {"questions", "settings", "preparations"} & set(path),
        lambda path: bool({"settings", "preparations"} & set(path)),
    ],
    ids=["questions", "the log and the locks", "settings"],
)
def test_a_project_file(project, where):
    refusals = count_refusals(edits(project.to_json(), 50, 0, where), open_project, use_project)
    assert 10 < refusals < 50


def test_a_settings_file(project):
    def use(settings):
        trial = unless_refused(si.read_trial, DATA, settings=settings)
        if trial:
            unless_refused(si.analyze, trial, **settings.analysis)
        settings.to_json()

    text = si.Settings(project.trial.settings, project.entry().settings).to_json()
    assert 10 < count_refusals(edits(text, 100, 1), si.load_settings, use) < 100


def test_a_lock_file(project):
    def use(locked):
        locked.explore()
        locked.to_json()

    edited = edits(project.locked.to_json(), 100, 2)
    assert 10 < count_refusals(edited, lambda content: si.resume(content, DATA), use) < 100


@pytest.mark.parametrize(
    "open_file", [open_project, si.load_settings, lambda content: si.resume(content, DATA)]
)
def test_a_rule_file_is_for_other_software_and_is_never_taken_for_one_of_ours(project, open_file):
    text = project.result().rule(0.1, "lower").to_json()
    assert count_refusals(edits(text, 100, 3), open_file, None) == 100


@pytest.mark.parametrize(
    ("entry", "question"),
    [
        (1, {"kind": "rule", "keywords": {"threshold": 0.0, "aim": "higher"}}),
        (2, {"kind": "arms", "keywords": {}}),
        (2, {"kind": "effects", "keywords": {"by": ["absent"]}}),
        (2, {"kind": "effects", "keywords": {"by": ["x1"], "cuts": {"x2": [0]}}}),
        (2, {"kind": "curve", "keywords": {"along": "x1", "shape": "wavy"}}),
        (2, {"kind": "curve", "keywords": {"along": "x1", "shape": "line", "together": "yes"}}),
        (2, {"kind": "effect_at", "keywords": {"context": {"place": "moon"}}}),
        (2, {"kind": "rule", "keywords": {"by": 3}}),
    ],
)
def test_a_question_that_could_not_have_been_asked_is_refused_on_opening(project, entry, question):
    content = json.loads(project.to_json())
    content["log"][entry]["questions"].append(question)
    with pytest.raises(si.InputError, match=f"questions of analysis {entry + 1} cannot be asked"):
        open_project(json.dumps(content).encode())
