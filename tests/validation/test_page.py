import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest

from si_core.cli import main
from si_core.resources import APP_ROOT
from si_core.simulation.engine import Engine
from si_core.simulation.simulate import run_protocols
from si_core.simulation.studies import STUDIES
from si_core.validation import cases, decay, parts, weighted_cases
from si_core.validation.files import write_files
from si_core.validation.page import page_with_tables
from si_core.validation.paper import AGREES, DISAGREES, compare_with_paper
from si_core.validation.tables import from_csv, rows_of, to_csv
from si_core.validation.verdicts import verdicts

DOCS = APP_ROOT / "docs"
FILES = (
    "validation.md",
    "validation-figure.svg",
    "validation-tables.csv",
    "validation-paper.md",
    "validation-weights.md",
)
EVERY = {
    "studies": [name for name in STUDIES if name != "custom"],
    "together": [case.name for case in cases.TOGETHER],
    "decay": [case.name for case in decay.CASES],
    "answers": [case.name for case in cases.ANSWERS],
    "thin": [case.name for case in cases.THIN],
    "designs": [case.name for case in cases.DESIGNS],
    "weights": [case.name for case in weighted_cases.CASES],
    "locks": [case.name for case in cases.LOCKS],
}
QUICKLY = ["--reps", "2", "--n-jobs", "1"]


def text_of(path):
    return path.read_text(encoding="utf-8")


def studies_in(table):
    return {name: list(rows_of(table, name)["study"].unique()) for name in EVERY}


@pytest.fixture(scope="module")
def studies():
    return parts.run_studies(2, 0, Engine(1), lambda share: None)


@pytest.fixture(scope="module")
def table(studies):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parts, "run_studies", lambda *_: studies)
        rows = parts.run_parts(list(parts.PARTS), 2, 0, Engine(1), lambda share: None)
    return from_csv(to_csv(rows))


@pytest.fixture
def manual():
    return from_csv(text_of(DOCS / "validation-tables.csv"))


@pytest.mark.study
def test_the_tables_have_every_study_and_each_is_what_it_gives_alone(studies, table):
    assert studies_in(table) == EVERY
    assert not any(result.summary["failed"].any() for result in studies)
    shared = next(result for result in studies if result.protocol.study == "split_ratio")
    alone = run_protocols([shared.protocol], 2, 0, Engine(1))[0]
    pd.testing.assert_frame_equal(alone.intervals, shared.intervals, rtol=1e-9)


@pytest.mark.study
def test_the_verdict_on_coverage_follows_the_numbers(table):
    page = page_with_tables(table.assign(coverage=0.875, coverage_error=0.005))
    assert "no row is short or high" in page
    page = page_with_tables(table.assign(coverage=0.86, coverage_error=0.005))
    assert "Holds in all" not in page
    assert "- Confirmed, rule difference: 0.860 ± 0.010" in page
    assert "- `tuning`, `default` preset, signal 0: 0.860 ± 0.010" in page


@pytest.mark.parametrize(
    ("coverage", "wide", "verdict"), [(0.8, 0.17, AGREES), (0.95, 0.1, DISAGREES)]
)
@pytest.mark.study
def test_the_verdicts_on_the_paper_follow_the_numbers(studies, coverage, wide, verdict):
    theirs = {}
    for result in studies:
        if result.protocol.preset == "paper":
            summary = result.summary.assign(
                coverage=coverage,
                coverage_error=0.01,
                extremely_wide=wide,
                extremely_wide_error=0.01,
            )
            copy = replace(result)
            vars(copy).update(summary=summary, terms=result.terms)
            theirs[result.protocol.study] = copy
    compared = compare_with_paper(theirs)
    found = {each.says: each.verdict for each in compared if each.study == "sample_size"}
    assert found["Naive intervals under-cover"] == verdict
    assert found["Share with an infinite polyhedral interval at participants 30: 0.172"] == verdict


@pytest.mark.study
def test_the_command_writes_its_files_or_prints_one_page(table, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(parts, "run_parts", lambda *_: table)
    assert main(["validate", "--output", str(tmp_path / "my page.md")]) == 0
    page = text_of(tmp_path / "my page.md")
    assert "(my%20page-figure.svg)" in page
    assert "(my%20page-tables.csv)" in page
    assert "(my%20page-paper.md)" in page
    assert "(my%20page-weights.md)" in page
    marks = ElementTree.parse(tmp_path / "my page-figure.svg").findall("{*}circle")
    assert len(marks) == 2 + sum(each.rows["coverage"].count() for each in verdicts(table))

    assert main(["validate"]) == 0
    printed = capsys.readouterr().out
    assert text_of(tmp_path / "my page-tables.csv") in printed
    assert text_of(tmp_path / "my page-paper.md").split("\n\n")[1] in printed
    assert text_of(tmp_path / "my page-weights.md").split("\n\n")[3] in printed
    assert ".svg" not in printed


@pytest.mark.study
def test_one_part_is_run_again_and_the_others_keep_their_figures(table, manual, tmp_path):
    shutil.copy(DOCS / "validation-tables.csv", tmp_path)
    page = tmp_path / "validation.md"
    assert main(["validate", "--only", "designs", *QUICKLY, "--output", str(page)]) == 0
    written = from_csv(text_of(tmp_path / "validation-tables.csv"))
    assert to_csv(written.query("part != 'designs'")) == to_csv(manual.query("part != 'designs'"))
    assert to_csv(written.query("part == 'designs'")) == to_csv(table.query("part == 'designs'"))
    assert "--reps 2 --seed 0 --output docs/validation.md --only designs\n" in text_of(page)


@pytest.mark.study
def test_a_part_with_no_output_is_printed_as_its_rows(table, capsys):
    assert main(["validate", "--only", "designs", *QUICKLY]) == 0
    assert capsys.readouterr().out == to_csv(table.query("part == 'designs'"))


def test_parts_that_cannot_make_a_page_are_refused_before_they_run(
    manual, tmp_path, monkeypatch, capsys
):
    def refusal(only):
        assert main(["validate", "--only", only, "--output", str(tmp_path / "page.md")]) == 2
        return capsys.readouterr().err

    monkeypatch.delattr(parts, "run_cases")
    tables = tmp_path / "page-tables.csv"
    assert "no part called 'lock'" in refusal("lock")
    assert "needs at least one" in refusal(",")
    assert "cannot be read" in refusal("locks")
    tables.write_text("some,other\ntable,1\n", encoding="utf-8")
    assert "cannot be read" in refusal("locks")
    tables.write_text(to_csv(manual.query("part != 'thin'")), encoding="utf-8")
    assert "no figures for thin" in refusal("locks")


def test_the_docs_have_every_study_at_500_replications_or_more_on_a_short_page(manual):
    assert studies_in(manual) == EVERY
    assert manual["reps"].min() >= 500
    assert len(text_of(DOCS / "validation.md").replace("|", " ").split()) < 2000


def test_the_docs_are_what_the_command_makes_of_their_tables(manual, tmp_path):
    write_files(tmp_path / "validation.md", manual.assign(coverage=0.5))
    write_files(tmp_path / "validation.md", manual)  # over the earlier files
    for name in FILES:
        assert text_of(tmp_path / name) == text_of(DOCS / name)


def test_the_table_of_locks_in_the_manual_has_the_commands_figures(manual):
    page = text_of(DOCS / "sharpenings.md")
    for row in rows_of(manual, "locks").itertuples():
        assert f"| {row.study} | {row.coverage:.3f} ± {row.coverage_error:.3f} |" in page
