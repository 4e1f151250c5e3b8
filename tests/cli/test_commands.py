import json
import socket
from pathlib import Path

import pandas as pd
import pytest

import si_core as si
from si_core.cli import main
from tests.cli.shell import FILE, ROLES, TERMS


def same(records, table):
    pd.testing.assert_frame_equal(pd.DataFrame(records), table, check_dtype=False)


def test_analyze_gives_the_library_s_numbers(trial, run, tmp_path):
    flags = ["--tau", "1", "--seed", "5", "--penalty", "scad", "--always", "x3"]
    printed = run("analyze", *FILE, *flags, "--report", "r.html", "--save-settings", "s.json")
    result = si.analyze(trial, TERMS, tau=1, seed=5, penalty="scad", always=["x3"])
    same(printed["table"], result.table)
    assert printed["overall"]["lower"] == pytest.approx(result.overall.lower)
    assert "SCAD" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert run("analyze", "trial.csv", "--settings", "s.json") == printed


def test_the_demo_needs_no_flags_and_notes_go_to_standard_error(capsys):
    assert main(["analyze", "demo"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("On average, a message raises log steps")
    assert "Synthetic data" in err
    assert "Naive intervals are not valid" in err


def test_stability_and_sweep(trial, run):
    runs = si.stability(trial, TERMS, draws=9)
    same(run("stability", *FILE, "--draws", "9")["summary"], runs.summary)
    same(run("stability", *FILE, "--draws", "9", "--each-draw")["table"], runs.table)
    same(
        run("sweep", *FILE, "--tau", "0.5,1", "--lam", "1")["table"],
        si.sweep(trial, TERMS, tau=[0.5, 1], lam=1).table,
    )


def test_lock_explore_confirm(trial, run, capsys):
    at = ["trial.csv", "--lock", "l.json"]
    assert main(["lock", *FILE, "--seed", "2", "--lock", "l.json"]) == 0
    capsys.readouterr()
    locked = si.lock(trial, TERMS, seed=2)
    same(
        run("explore", *at, "--lam", "cv", "--penalty", "group")["table"],
        locked.explore(lam="cv", penalty="group"),
    )
    same(run("confirm", *at, "--terms", "x1")["table"], locked.confirm(["x1"]).table)
    assert main(["confirm", *at, "--terms", "flag"]) == 2
    assert main(["lock", *FILE, "--lock", "l.json"]) == 2
    same(run("confirm", *at)["table"], locked.result.table)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["analyze", "gone.csv", *ROLES], "gone.csv"),
        (["analyze", "trial.csv", *ROLES], "Name the moderators"),
        (["analyze", *FILE, "--tau", "-1"], "tau must be"),
        (["analyze", *FILE, "--controls", "x9"], "no column called 'x9'"),
        (["analyze", *FILE, "--report", "nowhere/r.html"], "cannot be written"),
        (["analyse"], "no file or command called analyse"),
        (["trial.csv", "--host", "ward.invalid"], "shown to every visitor"),
        (["--port", "70000"], "--port must be"),
    ],
)
def test_bad_input_exits_2_with_one_message(trial, refused, words, cause):
    assert cause in refused(*words)


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["--port", str(port), "--no-browser"]) == 2
    assert f"port {port}" in capsys.readouterr().err


def test_influence_placebo_and_plan(trial, run):
    same(run("influence", *FILE)["table"], si.influence(trial, TERMS).table)
    printed = run("placebo", *FILE, "--trials", "4")
    same(printed["summary"], si.placebo(trial, TERMS, trials=4).summary)
    flags = ["--participants", "10,12", "--reps", "3", "--n-jobs", "1", "--size", "0.3"]
    keywords = {"participants": [10, 12], "reps": 3, "n_jobs": 1, "size": 0.3}
    described = run("plan", *flags, "--probability", "0.3", "--decisions", "20")
    same(described["table"], si.plan(probability=0.3, decisions=20, **keywords).table)
    alike = run("plan", *FILE, *flags, "--term", "x1")
    same(alike["table"], si.plan(trial, TERMS, term="x1", **keywords).table)


def test_the_sharpenings_are_flags_that_a_settings_file_keeps(trial, run):
    printed = run("analyze", *FILE, "--history", "--people-differ", "--save-settings", "s.json")
    same(printed["table"], si.analyze(trial, TERMS, history=True, people_differ=True).table)
    assert run("analyze", "trial.csv", "--settings", "s.json") == printed
    off = run("analyze", "trial.csv", "--settings", "s.json", "--no-history")
    same(off["table"], si.analyze(trial, TERMS, people_differ=True).table)


@pytest.mark.parametrize("option", ["loss", "penalty", "preset", "methods", "learner"])
@pytest.mark.parametrize(
    "command",
    [
        "analyze",
        "effects",
        "estimate",
        "describe",
        "stability",
        "sweep",
        "influence",
        "placebo",
        "one-at-a-time",
        "plan",
        "lock --lock l.json",
    ],
)
def test_a_misspelt_option_in_a_settings_file_is_refused(trial, refused, command, option):
    si.Settings(trial.settings).save("s.json")
    saved = json.loads(Path("s.json").read_bytes())
    saved["analysis"][option] = ["nope"] if option == "methods" else "nope"
    Path("s.json").write_text(json.dumps(saved))
    assert "nope" in refused(*command.split(), "trial.csv", "--settings", "s.json")


@pytest.mark.parametrize("target", ["moderator", "overall"])
@pytest.mark.parametrize(
    "flag", ["--settings=s.json", "--people=p.csv", "--outcome-window=5", "--filter=t<9"]
)
def test_a_plan_without_a_file_refuses_the_flags_that_it_would_ignore(refused, target, flag):
    message = refused("plan", "--target", target, "--reps", "2", "--n-jobs", "1", flag)
    assert f"leave out {flag.partition('=')[0]}" in message
