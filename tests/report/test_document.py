import io
import re
import runpy
import shlex
import sys
import zipfile

import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import si_core as si
from si_core.cli import main
from si_core.report import reproduce
from si_core.report.exports import table_csv, workbook
from tests.support import MODERATORS, make_frame, make_trial, read, same_results

HOSTILE = [
    "</script><img src=x onerror=alert(1)>",
    "=1+1",
    "{=2+2}",
    "'''\"; raise SystemExit(3) #\\",
]
FRAME = make_frame().rename(columns=dict(zip(["x1", "flag", "x2", "x3"], HOSTILE, strict=True)))


def body(page):
    return page[page.index("<body>") : page.index("<script>")]


def test_the_report_holds_every_part():
    result = si.analyze(si.demo_trial(), "phase", tau=0.75, seed=12)
    text = body(result.to_html())
    for part in (
        "Synthetic data",
        "Overall effect",
        "Other seeds",
        "Analysed, from 62 participants",
        result.trial.data_hash,
        "numpy ",
    ):
        assert part in text
    methods = re.search(r'id="methods">(.*?)</p>', text)[1]
    for fact in (
        "23,462",
        "probability 0.25",
        "58 candidate terms",
        "τ = 0.75, seed 12",
        "CR2",
        "Bakshi",
    ):
        assert fact in methods
    assert not re.search(r"(src|href)=", text)


@pytest.mark.parametrize(
    "options",
    [
        {"lam": 100},
        {"preset": "paper"},
        {"learner": Ridge()},
        {"methods": ["naive"]},
        {"controls": []},
        {"penalty": "mcp"},
    ],
    ids=str,
)
def test_unusual_analyses_have_a_report(options):
    text = body(si.analyze(make_trial(), MODERATORS, **options).to_html())
    assert "We estimated the causal excursion effect" in text
    assert not re.search(r"\b(nan|None)\b", text)


def test_the_report_says_when_the_primary_analysis_is_not_the_first():
    project = si.Project(make_trial())
    for seed in (0, 1, 0):
        project.analyze(MODERATORS, seed=seed)
    assert "the first of 2 analyses" in body(project.to_html())
    project.primary = 2
    assert "number 2 of 2 analyses viewed on these data and was made the primary" in body(
        project.to_html()
    )


def test_names_stay_text_in_the_report_and_the_tables():
    result = si.analyze(read(FRAME), HOSTILE, lam=0.01)
    page = result.to_html()
    assert "<img src=x" not in page
    assert "&lt;/script&gt;&lt;img src=x" in body(page)

    exported = pd.read_csv(io.StringIO(table_csv(result.table)))
    assert "'=1+1" in set(exported["term"])
    assert exported["estimate"].tolist() == pytest.approx(result.table["estimate"].tolist())
    book = workbook({"Moderators": result.table})
    assert b"<f" not in zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
    assert (
        pd.read_excel(io.BytesIO(book), engine="calamine")["term"].tolist()
        == result.table["term"].tolist()
    )


@pytest.mark.parametrize("confirmed", [False, True])
def test_the_script_and_the_command_give_the_same_numbers(confirmed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["reproduce.py"])
    name, lock = "-my trial's $(data).csv", None
    FRAME.to_csv(name, index=False)
    trial = read(name, preparation=si.Preparation(filters=("t >= 2",)))
    result = si.analyze(trial, HOSTILE, tau=0.7, seed=3, fold_seed=2, loss="doubly_robust")
    if confirmed:
        locked = si.lock(trial, HOSTILE, seed=3)
        result, lock = locked.confirm(HOSTILE[:2]), locked.to_json()
        locked.save(reproduce.LOCK_FILE)
    reproduce.settings_of(result).save(reproduce.SETTINGS_FILE)

    script = tmp_path / reproduce.SCRIPT_FILE
    script.write_text(reproduce.script(result, name, lock, reproduce.Draws(5, 2)), encoding="utf-8")
    same_results(result, runpy.run_path(str(script))["result"])
    capsys.readouterr()
    assert main([*shlex.split(reproduce.command(result, name))[1:], "--format", "csv"]) == 0
    assert capsys.readouterr().out == table_csv(result.table)

    FRAME.iloc[1:].to_csv(name, index=False)
    with pytest.raises(SystemExit, match="not the data"):
        runpy.run_path(str(script))
