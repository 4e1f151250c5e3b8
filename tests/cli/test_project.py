"""Commands that take a project file."""

import io
from pathlib import Path

import docx
import pandas as pd
import pytest

import si_core as si
from si_core.cli import main
from si_core.project.project import logbook_of
from tests.cli.shell import FILE, ROLES, TERMS
from tests.support import make_frame, read

PROJECT = ["trial.csv", "--project", "p.json"]


def reopened():
    return si.Project.open("p.json", "trial.csv")


def test_a_protocol_is_built_up_printed_and_reported(trial, run):
    run("estimate", *PROJECT, *ROLES, "--name", "Main")
    run("estimate", *PROJECT, "--outcome", "x3", "--name", "Other")
    run("estimate", *PROJECT, "--controls", "x2", "--sensitivity-of", "Main")
    run("estimate", *PROJECT, "--moderators", "place", "--name", "Place", "--by", "flag")
    wanted = si.Project(trial)
    wanted.estimate(name="Main")
    wanted.use(read("trial.csv", probability=0.4, outcome="x3"))
    wanted.estimate(name="Other")
    wanted.use(trial)
    wanted.estimate(controls=["x2"], sensitivity_of="Main")
    wanted.estimate(["place"], name="Place")

    printed = pd.DataFrame(run("protocol", *PROJECT, "--holm")["table"])
    columns = ["aim", "outcome", "overall", "p_adjusted"]
    pd.testing.assert_frame_equal(printed[columns], wanted.protocol(holm=True)[columns])
    project = reopened()
    assert project.questions(project.aims[-1].entry)[0].keywords["by"] == ("flag",)

    before = Path("p.json").read_bytes()
    assert main(["report", *PROJECT, "--report", "r.DOCX"]) == 0
    text = [one.text for one in docx.Document(io.BytesIO(Path("r.DOCX").read_bytes())).paragraphs]
    assert {"Main", "Other", "Place"} <= set(text)
    assert any("Holm's adjustment" in paragraph for paragraph in text)
    assert Path("p.json").read_bytes() == before


def test_later_commands_go_on_with_the_first_search(trial, run, refused):
    run("estimate", *PROJECT, *ROLES)
    assert "Name the moderators" in refused("analyze", *PROJECT)
    first = run("analyze", *PROJECT, "--moderators", "x1,flag,place", "--seed", "3")
    run("analyze", *PROJECT, "--seed", "4")
    assert run("analyze", *PROJECT)["table"] == first["table"]
    run("stability", *PROJECT, "--draws", "4", "--vary", "folds")
    run("sets", *PROJECT)
    run("describe", *PROJECT)
    project = reopened()
    assert len(project.log) == 3
    assert project.checked() == {"folds": {"draws": 4}, "sets": {}}


def test_a_lock_is_spared_confirmed_and_recorded_once(trial, run, refused):
    lock = ["--lock", "l.json"]
    assert main(["lock", *FILE, *lock, "--project", "p.json"]) == 0
    assert "--despite-lock" in refused("estimate", *PROJECT)
    run("explore", *PROJECT, *lock)
    run("confirm", *PROJECT, *lock, "--terms", "x1")
    run("effects", *PROJECT, *lock, "--by", "flag")
    project = reopened()
    assert (project.result().confirmed, project.exploratory) == (("x1",), False)
    assert (len(logbook_of(project).locks), len(project.questions())) == (1, 1)


def test_a_result_seen_despite_a_lock_makes_it_exploratory(trial, run):
    si.lock(trial, TERMS).save("l.json")
    run("explore", *PROJECT, "--lock", "l.json")
    run("estimate", *PROJECT, "--despite-lock")
    run("confirm", *PROJECT, "--lock", "l.json", "--terms", "x1")
    assert reopened().result().exploratory
    assert si.resume("l.json", trial).exploratory


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["estimate", *FILE, "--name", "A"], "add --project"),
        (["estimate", *PROJECT, "--sensitivity-of", "B"], "No analysis is called “B”"),
        (["estimate", "other.csv", "--project", "p.json"], "made for other data"),
        (["protocol", "trial.csv", "--project", "absent.json"], "absent.json"),
        (["describe", *FILE[:-2], "--project", "absent.json"], "absent.json"),
        (["sweep", *PROJECT, "--moderators", "x1", "--tau", "1,2"], "cannot keep this check"),
        (["influence", *FILE, "--report", "r.html"], "add --project"),
        (["report", *PROJECT, "--report", "r.pdf"], "as .pdf"),
    ],
)
def test_a_mistake_leaves_the_project_as_it_was(trial, run, refused, words, cause):
    make_frame(seed=1).to_csv("other.csv", index=False)
    run("estimate", *PROJECT, *ROLES, "--name", "A")
    before = Path("p.json").read_bytes()
    assert cause in refused(*words)
    assert Path("p.json").read_bytes() == before
