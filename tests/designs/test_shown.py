"""Arms and later outcomes on the pages, in the report, and in the commands."""

import json
import runpy
import sys

import pandas as pd
import pytest

import si_core as si
from data import make_examples
from si_core.cli import main
from si_core.project.report_numbers import gather
from si_core.report.exports import tables_of
from si_core.report.reproduce import Reproduction
from si_core.trial.examples import EXAMPLES
from si_core.ui.aims.work import key_of
from tests.designs.helpers import CHANCES, frame, read
from tests.designs.test_arms import flagged
from tests.pages.test_data import Visitor
from tests.pages.test_results import Session

TABLE = frame(missing=0.05)


def test_what_planned_shows_reaches_the_log_the_report_and_the_script(
    tmp_path, monkeypatch, capsys
):
    TABLE.to_csv(tmp_path / "ward.csv", index=False)
    session = Session(read(tmp_path / "ward.csv"), moderators=["x"])
    session.go("planned")
    shown = session.press("Run the planned analysis")
    project = session.space.project
    tab_key = session.space.key(f"{key_of(project.aims[0])}-tab")
    for tab in ("Every arm", "Later decision points", "Missing outcomes"):
        shown += session.run(**{tab_key: tab})
    report = project.to_html()
    for words in (
        "On average, compared with no treatment, walk raises y",
        "Compared with no treatment, stand lowers y",
        "at the same decision point, and 1 decision point later",
        "The outcome is missing on",
    ):
        assert words in shown
        assert words in report
    planned = project.reported(True)
    assert {"arms", "later"} <= {question.kind for question in project.questions(planned)}
    again = si.Project.open(project.to_json().encode(), tmp_path / "ward.csv")
    assert again.questions(again.reported(True)) == project.questions(planned)
    tables = tables_of(gather(project))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["reproduce.py"])
    (tmp_path / "reproduce.py").write_text(Reproduction.of(project, [planned.result()]).script())
    with pd.option_context(
        "display.max_rows", None, "display.max_columns", None, "display.width", 200
    ):
        runpy.run_path("reproduce.py")
        printed = capsys.readouterr().out
        for name in ("by arm", "by lag", "missing outcomes"):
            assert str(tables[f"Planned, {name}"].drop(columns="aim")) in printed


@pytest.mark.parametrize("flags", [False, True])
def test_the_data_page_asks_which_arms_and_for_each_probability(flags):
    visitor, table = Visitor(), flagged(TABLE) if flags else TABLE
    visitor.upload(table.to_csv(index=False))
    visitor.set("Availability", "free")
    if flags:
        visitor.set("Treatment", "walk")
        visitor.set("Do other arms", ["stand"])
    else:
        assert "It waits for the probability of treatment, the arm that is" in visitor.words
        visitor.set("What happens to walk", "It is the treatment")
        visitor.set("What happens to none", "The treatment is compared with it")
    assert "This trial has 3 arms" in visitor.words
    assert visitor.widget("What happens to stand").value == "Its rows are left out"
    assert "It waits for the probability of each arm" in visitor.words
    for arm, chance in CHANCES.items():
        visitor.set(f"Probability of {arm}", str(chance))
    visitor.set("These roles are right")
    visitor.set("Use the outcome this many", 1)
    found, wanted = visitor.finish().trial, read(TABLE, {"outcome_lag": 1})
    assert found.outcome == pytest.approx(wanted.outcome)
    assert found.probability == pytest.approx(wanted.probability)


def test_the_commands_take_arms_and_a_lag(tmp_path, capsys):
    flagged(TABLE).to_csv(tmp_path / "t.csv", index=False)
    flags = (
        "--id id --time t --outcome y --availability free --treatment walk,stand --untreated none "
        "--probability walk=0.3,stand=0.3,none=0.4 --outcome-lag 1 --outcome-window 2 --format json"
    )
    result = si.estimate(read(TABLE, {"outcome_lag": 1, "outcome_window": 2}))
    for question, table in (("--arms", result.arms()), ("--later=3", result.later(points=3))):
        main(["estimate", str(tmp_path / "t.csv"), *flags.split(), question])
        printed = pd.DataFrame(json.loads(capsys.readouterr().out)["table"])
        assert sorted(printed["lower"]) == pytest.approx(sorted(table["lower"]))


def test_the_example_is_its_generator_s_and_shows_what_was_planted():
    example = EXAMPLES["prompts"]
    pd.testing.assert_frame_equal(
        make_examples.prompts(), pd.read_csv(example.path), check_dtype=False
    )
    assert example.truth() == make_examples.PROMPTS_TRUTH
    result, walking = si.estimate(example.trial()), example.truth()["overall"]
    for table, truths in (
        (result.arms(), [make_examples.STANDING, walking]),
        (result.later(points=2), [walking, walking / 2, 0]),
    ):
        assert ((table["estimate"] - truths).abs() < 3 * table["se"]).all()
