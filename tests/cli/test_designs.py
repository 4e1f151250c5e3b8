"""Clusters, weights, arms and imputations, through the commands."""

import pandas as pd
import pytest

import si_core as si
from si_core.cli import main
from tests.cli.shell import FILE, TERMS
from tests.support import MADE_UP, make_frame, read

DESIGN = ["--cluster", "team", "--weight", "w", "--weight-missing", "x2"]


@pytest.fixture
def teams(trial):
    """In place of the plain trial's file."""
    frame = make_frame()
    frame["team"] = [f"team {int(name[1:]) // 2}" for name in frame["id"]]
    frame["w"] = 1 + (frame["x3"] > 0)
    frame.loc[::6, "y"] = None
    frame.to_csv("trial.csv", index=False)
    steps = si.Preparation(weight_missing=["x2"])
    return read("trial.csv", probability=0.4, cluster="team", weight="w", preparation=steps)


def limits(rows):
    return pytest.approx(list(pd.DataFrame(rows)["upper"]), nan_ok=True)


@pytest.mark.parametrize(
    ("words", "table_of"),
    [
        ("estimate", lambda trial: si.estimate(trial, TERMS).table),
        ("estimate --show-controls", lambda trial: si.estimate(trial, TERMS).control_table),
        ("analyze", lambda trial: si.analyze(trial, TERMS).table),
        ("effects --by flag", lambda trial: si.analyze(trial, TERMS).effects("flag")),
        ("one-at-a-time", lambda trial: si.one_at_a_time(trial, TERMS).table),
        ("sweep", lambda trial: si.sweep(trial, TERMS).table),
        ("influence", lambda trial: si.influence(trial, TERMS).table),
    ],
)
def test_clusters_and_weights_reach_each_command(teams, run, words, table_of):
    command, *flags = words.split()
    printed = run(command, *FILE, *DESIGN, *flags)["table"]
    assert list(table_of(teams)["upper"]) == limits(printed)
    assert list(table_of(read("trial.csv", probability=0.4))["upper"]) != limits(printed)


def test_a_lock_and_a_project_keep_them(teams, run):
    assert main(["lock", *FILE, *DESIGN, "--lock", "l.json", "--project", "p.json"]) == 0
    confirmed = run("confirm", "trial.csv", "--lock", "l.json", "--terms", "x1")["table"]
    assert list(si.lock(teams, TERMS).confirm(["x1"]).table["upper"]) == limits(confirmed)
    for again in ([], DESIGN):
        planned = run("estimate", "trial.csv", "--project", "p.json", "--despite-lock", *again)
        assert list(si.estimate(teams).table["upper"]) == limits(planned["table"])
    assert len(si.Project.open("p.json", "trial.csv").log) == 1


def test_the_controls_are_called_not_causal(trial, capsys):
    assert main(["estimate", *FILE, "--show-controls"]) == 0
    assert "not causal" in capsys.readouterr().err


def test_an_unclear_effect_says_why_it_has_no_tipping_point(run, capsys):
    words = ["estimate", "prompts", "--treated", "standing"]
    assert main(words) == 0
    assert "no tipping point, because" in capsys.readouterr().out
    assert "already includes no effect" in run(*words)["why_no_tipping_point"]


def test_the_way_to_pool_a_stacked_file_can_be_copied(capsys):
    file = MADE_UP / "imputations.csv"
    roles = ["--id", "id", "--outcome", "y", "--treatment", "a", "--probability", "0.5"]
    assert main(["estimate", str(file), *roles]) == 2
    message, program = capsys.readouterr().err.split("\n\n")
    assert "5 stacked imputations" in message
    names = {"si": si, "file": file}
    exec(program, names)
    assert len(names["pooled"].copies) == 5
