"""What the Report page shows and hands out works as it stands, here and on Windows."""

import io
import json
import re
import runpy
import shlex
import sys
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.cli import main
from si_core.project.report_numbers import gather
from si_core.report import reproduce
from si_core.report.exports import table_csv, tables_of
from si_core.report.shell import shell_line
from si_core.ui import report, widgets
from tests.cli.shell import ROOT, shell
from tests.designs import helpers as designs
from tests.support import make_frame, read

NAMES = ["Łódź 歩数 <b>", "it's, $(exit 3) `x` %PATH%", "'''\"; raise SystemExit(3) #\\"]
SOURCE, PEOPLE = "-my trial's $(data) é.csv", "-who & why.csv"
DECIMAL = r"-?\d+\.\d+(?:e[-+]\d+)?"
WIDE = ("display.max_rows", None, "display.max_columns", None, "display.width", 200)


@pytest.fixture
def project(tmp_path):
    frame = make_frame().rename(columns=dict(zip(["x1", "flag", "x2"], NAMES, strict=True)))
    frame = frame.rename(columns={"x3": "baseline"})
    frame.drop(columns="trait").to_csv(tmp_path / SOURCE, index=False)
    frame[["id", "trait"]].drop_duplicates().to_csv(tmp_path / PEOPLE, index=False)
    steps = si.Preparation(filters=("t >= 2",))
    trial = read(tmp_path / SOURCE, people=tmp_path / PEOPLE, preparation=steps)
    return si.Project(trial, source=SOURCE, people=PEOPLE)


def as_shown(project, results, folder):
    """Save the downloads, and give the lines on the page of someone who ran `python run.py`."""
    reproduction = reproduce.Reproduction.of(project, results)
    for name, text in reproduction.files().items():
        (folder / name).write_text(text, encoding="utf-8")
    (folder / reproduce.SCRIPT_FILE).write_text(reproduction.script(), encoding="cp1252")
    with (
        mock.patch.object(report, "st") as page,
        mock.patch.object(report, "say"),
        mock.patch.object(sys, "prefix", str(ROOT / ".venv")),
    ):
        page.context.url = "http://127.0.0.1:8501/report"
        report.commands(project, results)
    return page.code.call_args.args[0].splitlines()


def output(line, folder):
    done = shell(line, folder, PYTHONIOENCODING="cp1252")
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_gives(line, folder, result):
    printed = pd.DataFrame(json.loads(output(f"{line} --format json", folder))["table"])
    assert len(printed)
    pd.testing.assert_frame_equal(printed, result.table, check_dtype=False, rtol=1e-9)


def assert_prints(line, folder, *parts):
    printed = output(line, folder)
    with pd.option_context(*WIDE):
        texts = list(map(str, parts))
    for text in texts:
        shape = f"({DECIMAL})".join(map(re.escape, re.split(DECIMAL, text)))
        expected = pytest.approx(list(map(float, re.findall(DECIMAL, text))), rel=1e-5, abs=1e-6)
        found = [list(map(float, match.groups())) for match in re.finditer(shape, printed)]
        assert expected in found, text


def test_a_planned_analysis_and_a_search_with_checks_and_questions(project, tmp_path):
    planned = project.estimate([*NAMES[:2], "place"], controls=[NAMES[2], "trait"], level=0.8)
    result = project.analyze([*NAMES, "trait"], tau=0.7, seed=3, fold_seed=2, loss="doubly_robust")
    parts = [
        planned.table,
        planned.test("place"),
        planned.curve(NAMES[0], "quadratic"),
        result.table,
        result.effects(NAMES[0], cuts=[0]),
        result.effect_at({NAMES[1]: 1}),
        result.rule(0.1).effects,
        project.check("seeds", draws=5),
        project.check("folds", draws=2),
        project.check("placebo", trials=3),
        si.describe(project.trial).outcome,
    ]
    estimate, analyze, script = as_shown(project, [planned, result], tmp_path)
    assert_gives(estimate, tmp_path, planned)
    assert_gives(analyze, tmp_path, result)
    assert_prints(script, tmp_path, *parts)


def test_every_number_comes_again_with_clusters_weights_labels_and_observed_effects(
    tmp_path, monkeypatch, capsys
):
    frame = make_frame(people=40, times=20)
    frame["team"] = frame["id"].str[1:].astype(int) // 2
    frame["share"] = 1 + frame["x3"].abs()
    frame["y"] = (frame["y"] + frame["a"]).mask(frame.index % 7 == 0)
    frame.to_csv(tmp_path / "trial.csv", index=False)
    options = {
        "cluster": "team",
        "weight": "share",
        "labels": {"x1": "mood"},
        "units": {"x1": "pt"},
    }
    steps = {"weight_missing": ["x2"]}
    trial = read(tmp_path / "trial.csv", preparation=si.Preparation(**steps), **options)
    project = si.Project(trial)
    planned = project.estimate(["x1"], controls=["x2"])
    planned.curve("x1", together=True)
    later_rows = si.Preparation(filters=["t > 1"], **steps)
    project.use(read(tmp_path / "trial.csv", preparation=later_rows, **options))
    result = project.analyze(["x1", "flag", "place"])
    result.curve("x1", "quadratic", where={"flag": 1}, together=True)
    result.effects("place", against="home", together=True)
    rule = result.rule(1.2, by="x1")
    project.check("seeds", draws=4)

    estimate, analyze, _ = as_shown(project, [planned, result], tmp_path)
    monkeypatch.chdir(tmp_path)
    for line, expected in ((estimate, planned), (analyze, result)):
        assert main([*shlex.split(line)[3:], "--format", "json"]) == 0
        printed = pd.DataFrame(json.loads(capsys.readouterr().out)["table"])
        pd.testing.assert_frame_equal(printed, expected.table, check_dtype=False, rtol=1e-9)

    monkeypatch.setattr(sys, "argv", [reproduce.SCRIPT_FILE])
    with pd.option_context(*WIDE):
        runpy.run_path(reproduce.SCRIPT_FILE)
    printed = np.array(re.findall(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?", capsys.readouterr().out), float)
    numbers = gather(project)
    tables = {"rule": rule.effects, "variables": result.variable_tests()}
    tables |= tables_of(numbers)
    for question, curve in numbers.searched.at_round_values.items():
        tables[question] = curve.table()
    for name, table in tables.items():
        values = table.select_dtypes("number").to_numpy(float).ravel()
        for value in values[np.isfinite(values)]:
            assert np.isclose(printed, value, rtol=1e-6, atol=1e-6).any(), (name, value)


def test_the_script_describes_the_arms_that_no_analysis_compares(tmp_path, monkeypatch, capsys):
    designs.frame().to_csv(tmp_path / "arms.csv", index=False)
    monkeypatch.chdir(tmp_path)
    project = si.Project(designs.read("arms.csv"), source="arms.csv")
    script = reproduce.Reproduction.of(project, [project.estimate(["x"])]).script()
    (tmp_path / "reproduce.py").write_text(script)
    monkeypatch.setattr(sys, "argv", ["reproduce.py"])
    with pd.option_context(*WIDE):
        runpy.run_path("reproduce.py")
    printed = np.array(re.findall(DECIMAL, capsys.readouterr().out), dtype=float)

    described = gather(project).described
    assert len(described.flow.arms) == 3
    expected = [value for arm in described.flow.arms for value in (arm.mean, arm.sd)]
    expected += described.description.variables[["mean", "sd"]].dropna().to_numpy().ravel().tolist()
    for value in expected:
        assert np.isclose(printed, value, rtol=1e-6, atol=1e-6).any(), value


def test_a_confirmed_lock(project, tmp_path):
    project.lock(NAMES, seed=3)
    result = project.confirm(NAMES[:2])
    groups = result.effects("place")
    confirm, script = as_shown(project, [result], tmp_path)
    assert_gives(confirm, tmp_path, result)
    assert_prints(script, tmp_path, result.table, groups)

    pd.read_csv(tmp_path / SOURCE).iloc[1:].to_csv(tmp_path / "other.csv", index=False)
    done = shell(f"{script} other.csv", tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert "not the data" in done.stderr


def test_a_column_with_a_sets_name_is_not_taken_for_the_set(project):
    reproduction = reproduce.Reproduction.of(project, [project.estimate(["baseline"])])
    assert (
        "'--moderators=\"baseline\"'" in reproduction.commands(["mrt-explorer"], windows=False)[0]
    )


def through_command_prompt(line):
    """The words that a program gets: cmd.exe's pass over the line, and then the C runtime's."""
    assert not any(name.isidentifier() for name in line.split("%")[1:-1])
    passed = ""
    for piece in re.findall(r'"[^"]*"|\^.|.', line):
        assert piece not in '&|<>()"'
        passed += piece.removeprefix("^")
    words, word, inside = [], "", False
    while passed:
        slashes, quote = re.match(r'(\\*)("?)', passed).groups()
        used = len(slashes + quote) or 1
        if quote:
            word += slashes[: len(slashes) // 2]
            if len(slashes) % 2 or (inside and passed[used : used + 1] == '"'):
                word, used = word + '"', used + 1 - len(slashes) % 2
            else:
                inside = not inside
        elif passed[0] == " " and not inside:
            words, word = [*words, word], ""
        else:
            word += passed[:used]
        passed = passed[used:]
    return [*words, word]


def test_a_command_is_quoted_for_windows(monkeypatch):
    plain = [r"C:\Program Files\python.exe", "-m", "si_core", "my trial.csv", "--level=0.9"]
    hard = [*NAMES, SOURCE, PEOPLE, "", "a b\\", 'a\\"b & c', '--x="a,b",c|d', "50%", "%a%^b"]
    monkeypatch.setattr(sys, "platform", "win32")
    shown, line = shell_line(plain), shell_line(hard)
    monkeypatch.undo()
    assert shown == r'"C:\Program Files\python.exe" -m si_core "my trial.csv" --level=0.9'
    assert through_command_prompt(line) == hard


def test_only_a_downloaded_csv_gets_a_byte_order_mark():
    def downloaded(name, content):
        with mock.patch.object(widgets, "st") as page:
            widgets.download("Get", name, lambda: content)
        return page.download_button.call_args.kwargs["data"]()

    table = pd.DataFrame({"term": NAMES})
    data = downloaded("results.csv", table_csv(table))
    assert data.startswith(b"\xef\xbb\xbfterm\n")
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(data)), table)
    assert downloaded("again.csv", data) == data
    assert downloaded("settings.json", "{}") == "{}"
    trial = make_frame().to_csv(index=False)
    assert read(downloaded("trial.csv", trial)).data_hash == read(trial.encode()).data_hash
