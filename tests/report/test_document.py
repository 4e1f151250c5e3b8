import html
import io
import re
import zipfile

import docx
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import si_core as si
from si_core.analysis.planned.tipping import Tipping
from si_core.checks import CHECKS
from si_core.inference.intervals import Intervals
from si_core.project.report_numbers import gather
from si_core.report.document import as_html, as_word
from si_core.report.exports import table_csv, tables_of, workbook
from si_core.report.sections import manuscript_of
from si_core.report.text.log import entry_line
from tests.support import MODERATORS, NINE, make_frame, make_trial, read, read_heartsteps

HOSTILE = [
    "</script><img src=x onerror=alert(1)>",
    "=1+1",
    "{=2+2}",
    "'''\"; raise SystemExit(3) #\\",
]
FRAME = make_frame().rename(columns=dict(zip(["x1", "flag", "x2", "x3"], HOSTILE, strict=True)))


def body(page):
    return html.unescape(raw_body(page))


def raw_body(page):
    return page[page.index("<body>") : page.find("<script>")]


def test_the_report_holds_every_part_in_a_papers_order():
    project = si.Project(si.demo_trial())
    project.estimate(["IsWeekend"])
    result = project.analyze("phase", tau=0.75, seed=12)
    text = body(project.to_html())
    assert re.findall("<h2>(.*?)</h2>", text) == [
        "Participants and rows",
        "The trial",
        "The planned analysis",
        "Moderators found in the data",
        "Do the search's findings hold up?",
        "Methods",
        "References",
        "The outcome over time",
        "The controls",
        "The selected terms, by each kind of interval",
        "The other candidate variables",
        "The record of analyses",
        "Settings",
        "The checks in detail",
        "Notes on the data",
        "Reproducing this",
    ]
    for fact in (
        "Synthetic data",
        "Other seeds",
        "One at a time",
        "from 62 participants",
        "23,462",
        result.trial.data_hash,
        "numpy ",
        "probability 0.25",
        "58 candidate terms",
        "τ = 0.75, seed 12",
        "CR2",
        "Bakshi",
    ):
        assert fact in text
    assert not re.search(r"(src|href)=|13%|only analysis", text)


def test_heartsteps_gives_a_papers_results_in_html_and_in_word(real_file):
    project = si.Project(read_heartsteps(real_file("heartsteps.csv")))
    project.estimate(["day"], controls=["log_steps_before"])
    project.analyze(NINE)
    word = docx.Document(io.BytesIO(project.to_word()))
    cells = [cell.text for table in word.tables for row in table.rows for cell in row.cells]
    for text in (body(project.to_html()), " ".join([*(p.text for p in word.paragraphs), *cells])):
        for fact in (
            "by 0.12 (95% interval −0.01 to 0.25)",
            "lowers the effect on log_steps by 0.20",
            "−0.32 to −0.08",
            "21 to under 28",
            f"{project.result(1).n_rows:,}",
        ):
            assert fact in text


def test_checks_and_questions_stay_in_the_report_after_reruns_elsewhere():
    project = si.Project(make_trial())
    first, second = (project.analyze(MODERATORS, tau=tau) for tau in (0.5, 2))
    first.effects("place")
    first.rule(0.1)
    for result in (first, second):
        project.check("sets", result)
    text = body(project.to_html())
    assert {CHECKS["sets"].title, "A send rule for a higher outcome, at a threshold of 0.1"} <= set(
        re.findall("<h3>(.*?)</h3>", text)
    )
    assert "Where place is “park”" in text
    assert project.questions(second) == ()


def test_entries_that_differ_only_in_preparation_read_differently():
    project = si.Project(make_trial())
    project.analyze(MODERATORS)
    project.use(read(make_frame(), preparation=si.Preparation(filters=("t >= 2",))))
    project.analyze(MODERATORS)
    first, second = (entry_line(project, entry) for entry in project.log)
    assert "t >= 2" in second
    assert "t >= 2" not in first


def test_every_exported_number_states_its_scale():
    project = si.Project(make_trial(binary=True, people=60, times=80))
    project.estimate(["flag"], scale="ratio")
    project.analyze(["x1", "flag"], loss="relative_risk").rule()
    tables = [table for table in tables_of(gather(project)).values() if "estimate" in table]
    assert len(tables) >= 5
    for table in tables:
        assert table["scale"].str.startswith("log ratio").all()
        np.testing.assert_allclose(table["ratio"], np.exp(table["estimate"]))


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
    assert "that were recorded, it was the first" in body(project.to_html())
    project.primary = 2
    assert "not the first. It was made the primary one afterwards" in body(project.to_html())


def test_names_stay_text_in_the_report_and_the_tables():
    result = si.analyze(read(FRAME), HOSTILE, lam=0.01)
    page = result.to_html()
    assert "<img src=x" not in page
    assert "&lt;/script&gt;&lt;img src=x" in raw_body(page)

    exported = pd.read_csv(io.StringIO(table_csv(result.table)))
    assert "'=1+1" in set(exported["term"])
    assert exported["estimate"].tolist() == pytest.approx(result.table["estimate"].tolist())
    book = workbook({"Moderators": result.table})
    assert b"<f" not in zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
    assert (
        pd.read_excel(io.BytesIO(book), engine="calamine")["term"].tolist()
        == result.table["term"].tolist()
    )


@pytest.fixture
def fading():
    """A project whose report has curves, and outcomes that are missing."""
    frame = make_frame(people=60)
    project = si.Project(read(frame.assign(y=frame["y"].mask(frame.index % 17 == 0) + frame["a"])))
    project.estimate(["t"])
    project.analyze(MODERATORS)
    return project


def test_rendering_runs_no_statistics(fading, monkeypatch):
    report = gather(fading)
    for outcome in (Intervals, Tipping):
        monkeypatch.setattr(outcome, "__init__", lambda *_, **__: pytest.fail("it computed"))
    text = body(as_html(report))
    assert (text.count("Pointwise"), text.count("Simultaneous")) == (1, 1)
    assert "The outcome is missing on" in text
    assert as_word(report)
    assert "Moderators, curves" in tables_of(report)


def test_the_page_gives_each_table_the_number_that_the_files_do(fading):
    def numbers(add_checks):
        labelled = manuscript_of(gather(fading, add_checks=add_checks)).labelled
        return {block.key: label for block, label in labelled if label and block.key}

    on_the_page = numbers(add_checks=False)
    assert "log" in on_the_page
    assert on_the_page.items() <= numbers(add_checks=True).items()


def test_the_reports_own_questions_are_not_logged_as_viewed(fading):
    assert "The effect along x1" in body(fading.to_html())
    assert [fading.questions(entry) for entry in fading.log] == [(), ()]


def test_a_planned_result_says_what_the_treatment_is_compared_with(fading):
    assert "On average, compared with no treatment, treatment raises y" in body(fading.to_html())
