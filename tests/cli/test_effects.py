"""`effects`, `estimate`, `describe` and `one-at-a-time` give what the library gives."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.cli import main
from tests.cli.shell import FILE, ROLES, TERMS
from tests.designs.helpers import frame as with_arms
from tests.support import make_frame, read

DATA = ["trial.csv", *ROLES]
QUESTIONS = {
    "--by place": lambda r: r.effects("place"),
    "--by x1 --cuts=-0.5,1": lambda r: r.effects("x1", [-0.5, 1]),
    "--by flag,place": lambda r: r.effects(["flag", "place"]),
    "--by flag --against 0": lambda r: r.effects("flag", against=0),
    "--curve x1": lambda r: r.curve("x1"),
    "--curve x1 --shape quadratic --at 0,1,9 --where flag=1": lambda r: r.curve(
        "x1", "quadratic", [0, 1, 9], where={"flag": 1}
    ),
    "--context x1=0.5,flag=1": lambda r: one_row(r.effect_at({"x1": 0.5, "flag": 1})),
    "--by place --together": lambda r: r.effects("place", together=True),
    "--curve x1 --together": lambda r: r.curve("x1", together=True),
}


def one_row(effect):
    return pd.DataFrame([effect.as_row() | {"observed": effect.observed}])


def same(records, table):
    assert len(table)
    printed = pd.DataFrame(records).replace({None: np.nan}).infer_objects()
    expected = table.replace([np.inf, -np.inf], np.nan)
    pd.testing.assert_frame_equal(printed, expected, check_dtype=False, rtol=1e-9)


@pytest.mark.parametrize("flags", QUESTIONS)
def test_a_question_is_answered_after_a_pick_a_plan_and_a_lock(trial, run, flags):
    ask, words = QUESTIONS[flags], flags.split()
    result = si.analyze(trial, TERMS, seed=2)
    same(run("effects", *FILE, "--seed", "2", *words)["table"], ask(result))
    same(run("estimate", *FILE, *words)["table"], ask(si.estimate(trial, TERMS)))
    locked = si.lock(trial, TERMS)
    confirmed = locked.confirm(["x1", "flag"])
    locked.save("l.json")
    same(run("effects", "trial.csv", "--lock", "l.json", *words)["table"], ask(confirmed))


def test_effects_without_a_question_and_a_rule(trial, run):
    result = si.analyze(trial, TERMS)
    same(run("effects", *FILE)["table"], result.effects())
    rule = result.rule(0.1, "lower")
    flags = ["--rule", "--threshold", "0.1", "--aim", "lower", "--save-rule", "rule.json"]
    printed = run("effects", *FILE, *flags)
    same(printed["table"], rule.effects)
    same(printed["score"], rule.table)
    assert printed["share_sent"] == pytest.approx(rule.share_sent)
    assert json.loads(Path("rule.json").read_bytes()) == json.loads(rule.to_json())


def test_the_steady_answers_are_the_same_for_every_seed(trial, run):
    result = si.analyze(trial, TERMS)
    rule = result.rule(0.1, by="x1")
    for seed in ("1", "2"):
        asked = ["effects", *FILE, "--seed", seed]
        same(run(*asked, "--together")["table"], result.effects(together=True))
        printed = run(*asked, "--rule", "--by", "x1", "--threshold", "0.1")
        same(printed["table"], rule.effects)
        assert printed["beats_always"] == rule.beats_always


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rule --by x1,flag", "A rule is on one variable, not on x1 and flag."),
        ("--rule --curve x1", "--curve is not allowed with --rule."),
        ("--rule --by x1 --cuts 0", "--cuts is not allowed with --rule."),
        ("--context x1=0 --together", "--together goes with --by or --curve."),
    ],
)
def test_flags_of_another_question_are_refused(trial, capsys, flags, words):
    assert main(["effects", *FILE, *flags.split()]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("command", ["effects", "estimate"])
def test_the_commands_report_holds_the_difference_that_was_asked(trial, run, command):
    (row,) = run(command, *FILE, "--by", "flag", "--against", "0", "--report", "r.html")["table"]
    text = Path("r.html").read_text(encoding="utf-8")
    said = re.search(r"With flag, the effect on y [^.(]*(\d\.\d+) [a-z ]+ without flag \(", text)
    assert float(said[1]) == pytest.approx(-row["estimate"], abs=0.005)


def test_estimate(trial, run):
    flags = ["--moderators", "x1*flag,place", "--controls", "x2", "--level", "0.8"]
    printed = run("estimate", *DATA, *flags, "--report", "r.docx")
    planned = si.estimate(trial, ["x1*flag", "place"], controls=["x2"], level=0.8)
    same(printed["table"], planned.table)
    np.testing.assert_allclose(printed["covariance"], planned.covariance)
    assert [test["p_value"] for test in printed["tests"]] == pytest.approx(
        [planned.test("place").p_value, planned.test().p_value]
    )
    assert Path("r.docx").read_bytes().startswith(b"PK")
    same(run("estimate", *DATA)["table"], si.estimate(trial).table)

    make_frame(binary=True).to_csv("trial.csv", index=False)
    ratios = si.estimate(read("trial.csv", probability=0.4), TERMS, scale="ratio")
    same(run("estimate", *FILE, "--scale", "ratio")["table"], ratios.table)


def test_describe_and_one_at_a_time(trial, run):
    printed, described = run("describe", *DATA), si.describe(trial)
    for name in ("participants", "variables", "outcome"):
        same(printed[name], getattr(described, name))
    assert list(run("describe", *DATA, "--table", "outcome")) == ["outcome"]
    printed = run("one-at-a-time", *FILE, "--level", "0.8")
    singly = si.one_at_a_time(trial, TERMS, level=0.8)
    same(printed["table"], singly.table)
    assert printed["p_value"] == pytest.approx(singly.p_value)


@pytest.mark.parametrize(
    "words",
    [
        ["effects", *FILE, "--rule"],
        ["estimate", *FILE],
        ["describe", *DATA],
        ["one-at-a-time", *FILE],
    ],
    ids=lambda words: words[0],
)
def test_every_format_holds_the_same_table(trial, run, capsys, words):
    printed = run(*words)
    table = pd.DataFrame(printed.get("table") or printed["participants"])
    column = "estimate" if "estimate" in table else "mean_outcome"
    assert main([*words, "--format", "csv"]) == 0
    back = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(back) == list(table)
    np.testing.assert_allclose(back[column], table[column])
    assert main(words) == 0
    text = capsys.readouterr().out
    assert all(f"{value:.4g}" in text for value in table[column])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["effects", *FILE, "--by", "x9"], "no column called 'x9'"),
        (["effects", *FILE, "--by", ""], "by takes one variable"),
        (["effects", *FILE, "--by", "x1,x2,x3"], "by takes one variable"),
        (["effects", *FILE, "--by", "x1", "--cuts", "nan"], "cuts must be a number"),
        (["effects", *FILE, "--by", "x1", "--curve", "x1"], "not allowed with"),
        (["effects", *FILE, "--cuts", "1"], "--cuts goes with --by"),
        (["effects", *FILE, "--save-rule", "r.json"], "--save-rule goes with --rule"),
        (["effects", *FILE, "--curve", "place"], "is a category"),
        (["effects", *FILE, "--curve", ""], "no column called"),
        (["effects", *FILE, "--context", ""], "one value"),
        (["effects", *FILE, "--context", "x1"], "one value"),
        (["effects", *FILE, "--context", "x1=0,x1=1"], "one value"),
        (["effects", *FILE, "--context", "x1=99"], "says nothing about 99"),
        (["effects", *FILE, "--context", "place=moon"], "must be one of"),
        (["effects", *FILE, "--preset", "paper"], "no main effect"),
        (["effects", *FILE, "--lock", ""], "--lock needs a file's name"),
        (["effects", "trial.csv", "--lock", "l.json"], "not been confirmed"),
        (["effects", "trial.csv", "--lock", "l.json", "--tau", "1"], "leave out --tau"),
        (["effects", "trial.csv", "--lock", "l.json", "--filter", "t<9"], "leave out --filter"),
        (["effects", "trial.csv", "--lock", "l.json", "--outcome", "x2"], "leave out --outcome"),
        (["estimate", *FILE, "--level", "95"], "level must be"),
        (["estimate", *FILE, "--scale", "ratio"], "negative"),
        (["estimate", *DATA, "--moderators", "place,place=home"], "collinear"),
        (["describe", "trial.csv"], "Say which column"),
        (["describe", *DATA, "--settings", ""], "--settings needs a file's name"),
        (["describe", *DATA, "--table", "rows"], "invalid choice"),
        (["one-at-a-time", *DATA, "--moderators", ""], "moderator"),
        (["one-at-a-time", *FILE, "--preset", "paper"], "no main effect"),
    ],
    ids=lambda value: value if isinstance(value, str) else " ".join(value[-2:]),
)
def test_bad_input(trial, refused, words, cause):
    si.lock(trial, TERMS).save("l.json")
    assert cause in refused(*words)


def comparisons(capsys, *words):
    capsys.readouterr()
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert "Note:" not in out
    return [line for line in err.splitlines() if "Effects are of" in line]


@pytest.mark.parametrize("form", ["table", "csv", "json"])
@pytest.mark.parametrize(
    "words",
    [
        *([name, *FILE] for name in ("analyze", "estimate", "effects", "influence")),
        ["one-at-a-time", *FILE],
        ["estimate", *FILE, "--by", "flag"],
        ["estimate", *FILE, "--later", "1"],
        ["effects", *FILE, "--rule"],
        ["stability", *FILE, "--draws", "2"],
        ["sweep", *FILE, "--tau", "1", "--lam", "1"],
        ["explore", "trial.csv", "--lock", "l.json"],
        ["confirm", "trial.csv", "--lock", "l.json", "--terms", "x1"],
    ],
    ids=lambda words: words[0],
)
def test_an_effect_comes_with_what_is_compared(trial, capsys, words, form):
    si.lock(trial, TERMS).save("l.json")
    said = comparisons(capsys, *words, "--format", form)
    assert said == ["Note: Effects are of treatment against no treatment."]


@pytest.mark.parametrize(
    ("flags", "compared"),
    [
        ("--treated walk --untreated stand", "walk against stand"),
        ("--treated walk --untreated none --arms", "each arm against no treatment"),
    ],
)
def test_the_compared_arms_are_named(tmp_path, capsys, flags, compared):
    with_arms().to_csv(tmp_path / "t.csv", index=False)
    flags += " --id id --time t --outcome y --availability free --treatment arm"
    flags += " --probability walk=0.3,stand=0.3,none=0.4"
    said = comparisons(capsys, "estimate", str(tmp_path / "t.csv"), *flags.split())
    assert said == [f"Note: Effects are of {compared}."]


@pytest.mark.parametrize(
    ("words", "start"),
    [
        (["analyze", *FILE], "On average"),
        (["estimate", *FILE], "On average"),
        (["effects", *FILE, "--rule"], "Note: It saves"),
    ],
    ids=["analyze", "estimate", "rule"],
)
def test_a_finding_on_standard_error_keeps_its_warning(trial, capsys, words, start):
    frame = make_frame()
    few = frame["id"].isin(frame["id"].unique()[:2]) | (frame.groupby("id").cumcount() < 1)
    frame[few].to_csv("trial.csv", index=False)
    assert main([*words, "--format", "csv"]) == 0
    (finding,) = (line for line in capsys.readouterr().err.splitlines() if line.startswith(start))
    assert "A handful of participants carry it" in finding
