"""The parts of the Report page."""

import html
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from urllib.parse import urlsplit

import streamlit as st

from si_core.analysis.answers.questions import fresh_table
from si_core.checks import CHECKS
from si_core.notes import SYNTHETIC, listing
from si_core.project.log import Result
from si_core.project.project import Project, logbook_of
from si_core.project.protocol import estimates_frame, reported_aims
from si_core.project.report_numbers import ReportNumbers, checks_for
from si_core.report import reproduce
from si_core.report.blocks import Heading, Paragraph, Plot, TableBlock
from si_core.report.exports import table_csv
from si_core.report.figures.painting import FILE_TYPES, figure_file
from si_core.report.manuscript import Manuscript
from si_core.report.method_blocks import file_users
from si_core.report.script import settings_of
from si_core.report.shell import shell_line
from si_core.report.text.log import entry_line
from si_core.settings.analysis import AnalysisSettings
from si_core.ui import sharpening
from si_core.ui.aims.comparison import is_prepared_as
from si_core.ui.aims.work import table_of
from si_core.ui.gate import prepared
from si_core.ui.inputs import kept_index
from si_core.ui.state import Workspace
from si_core.ui.text import as_label, say
from si_core.ui.widgets import download, show_blocks

_FILE_LABELS = {
    reproduce.LOCK_FILE: "Lock file",
    reproduce.SETTINGS_FILE: "Settings (JSON)",
}


def choose_analyses(space: Workspace) -> None:
    """Where aims are marked, they are the planned analyses that the report holds."""
    if not space.project.aims:
        _choose(space, "Planned analysis to report", planned=True)
    _choose(space, "Primary analysis", planned=False)


def _choose(space: Workspace, label: str, planned: bool) -> None:
    """The project keeps the choice, and the widget's key follows it."""
    project = space.project
    reported = project.reported(planned)
    titles = {
        entry.number: f"{entry.number}: {entry_line(project, entry)}"
        for entry in project.log
        if entry.planned == planned and not entry.why_unrepeatable
    }
    if reported is None or len(titles) < 2:
        return
    chosen = st.selectbox(
        label,
        list(titles),
        index=list(titles).index(reported.number),
        format_func=titles.__getitem__,
        key=space.key(f"reported-{reported.number}"),
        help="The first one that you viewed. If you pick another, the report says so.",
    )
    if chosen != reported.number:
        project.primary = chosen
        st.rerun()


def warn_of_earlier_preparations(space: Workspace) -> None:
    """The report holds the first analyses, which a later change on Data does not reach."""
    project, table, now = space.project, table_of(space), space.trial
    earlier = []
    for aim in reported_aims(logbook_of(project)):
        if table is not None and not is_prepared_as(aim.entry.trial.settings, now.settings, table):
            earlier.append(aim.entry.number)
    search = project.reported(planned=False)
    if search is not None and search.trial.fingerprint != now.fingerprint:
        earlier.append(search.number)
    if earlier:
        noun = "analysis" if len(earlier) == 1 else "analyses"
        say(
            f"This report is of {noun} {listing(map(str, sorted(earlier)), 12)}, from before the "
            "preparation or a name was changed on Data. To report the data as they are now, run "
            "the aims again on Planned, or search on Explore and make that the primary analysis.",
            "caution",
        )


def is_ready(space: Workspace) -> bool:
    """It is not while the search's working model is being fitted."""
    entry = space.project.reported(planned=False)
    if entry is None or entry.confirmed_terms is not None:
        return True
    assert isinstance(entry.settings, AnalysisSettings)
    return prepared(space, entry.trial, entry.settings)


def downloads(space: Workspace, numbers: ReportNumbers, manuscript: Manuscript) -> None:
    project = space.project
    prefix = "synthetic_" if numbers.trial.settings.synthetic else ""
    with _row("The report"):
        download("Report (Word)", "report.docx", project.to_word, primary=True)
        download("Report (HTML)", "report.html", project.to_html)
    if manuscript.figures:
        with _row("A figure for print"):
            _figure_downloads(space, manuscript, prefix)
    with _row("The tables"):
        download("Tables (Excel)", f"{prefix}results.xlsx", project.to_excel)
        if numbers.aims:
            aims = [part.aim for part in numbers.aims]
            planned = estimates_frame(aims, [part.result for part in numbers.aims])
            download("Planned (CSV)", f"{prefix}planned.csv", partial(table_csv, planned))
        if numbers.searched:
            terms = fresh_table(numbers.searched.result)
            download("Table (CSV)", f"{prefix}results.csv", partial(table_csv, terms))
    with _row("To do it again"):
        _reproducing_downloads(space, numbers)


def _row(title: str) -> st.delta_generator.DeltaGenerator:
    row = st.container(horizontal=True, vertical_alignment="center")
    row.text(title, width=125)
    return row


def _figure_downloads(space: Workspace, manuscript: Manuscript, prefix: str) -> None:
    figures = {str(label): (label, drawing) for label, drawing in manuscript.figures.items()}
    chosen = st.selectbox(
        "Figure",
        label_visibility="collapsed",
        width=150,
        **kept_index(space.key("print-figure"), figures),
    )
    label, drawing = figures[chosen]
    for file_type in FILE_TYPES:
        name = f"{prefix}{label.file_stem}.{file_type}"
        download(file_type.upper(), name, partial(figure_file, drawing, file_type))
    say(drawing.subject, "quiet")


def _reproducing_downloads(space: Workspace, numbers: ReportNumbers) -> None:
    project, results = space.project, numbers.results
    reproduction = reproduce.Reproduction.of(project, results)
    download(
        "Project file", "project.json", partial(project.to_json, settings=sharpening.wanted(space))
    )
    download("Python script", reproduce.SCRIPT_FILE, reproduction.script)
    files = reproduction.files()
    files.setdefault(reproduce.SETTINGS_FILE, settings_of(results[-1]).to_json())
    users = file_users(numbers)
    for name, text in files.items():
        label = _FILE_LABELS.get(name) or f"Settings for {as_label(listing(users[name], 3))} (JSON)"
        download(label, name, partial(str, text))


def remarks(numbers: ReportNumbers) -> None:
    """What the files hold beyond the text on the page, and what the report still lacks."""
    sentences = ["The report's files add a supplement to the text below."]
    if numbers.searched:
        result = numbers.searched.result
        added = checks_for(numbers.project, result)
        phrases = [CHECKS[name].worded_for(result.trial).phrase for name in added]
        if phrases:
            sentences.append(f"They also run these checks: {listing(phrases)}.")
    sentences.append("The project file holds no rows: with your data, it reopens this work.")
    if not numbers.aims:
        sentences.append("There is no planned analysis. Run one on Planned to lead with it.")
    say(" ".join(sentences), "quiet")


def main_text(manuscript: Manuscript) -> None:
    _heading(manuscript.title, 2)
    for place, (block, label) in enumerate(manuscript.labelled[: len(manuscript.main)]):
        if isinstance(block, Heading):
            _heading(block.text, block.level + 1)
            continue
        if isinstance(block, Paragraph):
            if block.text == SYNTHETIC:  # the page's own heading says so
                continue
            block = replace(block, text=manuscript.text_of(block))
        elif label and isinstance(block, TableBlock | Plot):
            block = replace(block, caption=f"{label}. {block.caption}")
        show_blocks([block], f"report-{place}")


def _heading(text: str, level: int) -> None:
    """Streamlit's own headings read Markdown, and an aim's name is the user's text."""
    st.html(f'<h{level} style="margin: .4rem 0 0; padding: 0">{html.escape(text)}</h{level}>')


def commands(project: Project, results: Sequence[Result]) -> None:
    reproduction = reproduce.Reproduction.of(project, results)
    # The server's own paths are of use only to someone who sits at it.
    at_the_server = urlsplit(st.context.url or "").hostname in ("127.0.0.1", "localhost", None)
    if at_the_server:
        start, windows = reproduce.launcher(), None
        where = "In the folder that holds your data and the downloads, run these."
    else:
        start, windows = reproduce.CHECKOUT, "Windows" in st.context.headers.get("User-Agent", "")
        where = reproduce.PORTABLE
    python = (sys.executable,) if start[1:2] == ("-m",) else start
    say(f"{where} The last is the script, which gives every number in the report.", "quiet")
    script = shell_line([*python, reproduce.SCRIPT_FILE], windows)
    lines = [*reproduction.commands(start, windows), script]
    st.code("\n".join(lines), language=None, wrap_lines=True)
