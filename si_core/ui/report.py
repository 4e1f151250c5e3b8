"""The parts of the Report page."""

import sys
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from si_core.analysis.answers.questions import fresh_table
from si_core.analysis.planned.estimate import Planned
from si_core.checks import CHECKS
from si_core.notes import counted, listing
from si_core.project.log import Entry
from si_core.project.project import Project
from si_core.project.report_numbers import as_viewed, checks_for, gather, questions_for
from si_core.report import reproduce
from si_core.report.exports import table_csv, tables_of, workbook
from si_core.report.script import settings_of
from si_core.report.shell import shell_line
from si_core.report.text.checks import checks_not_run
from si_core.report.text.effects import question_words
from si_core.report.text.log import entry_line
from si_core.report.text.words import Words
from si_core.ui.gate import prepared
from si_core.ui.state import Workspace
from si_core.ui.text import item_list, paragraph, say
from si_core.ui.widgets import download

_KINDS = {True: "Planned analysis to report", False: "Primary analysis"}
_TABLES = {True: ("Planned (CSV)", "planned"), False: ("Table (CSV)", "results")}
_FILES = {reproduce.LOCK_FILE: "Lock file", reproduce.PLANNED_FILE: "Planned settings (JSON)"}


def choose(space: Workspace) -> list[tuple[Entry, Any]] | None:
    """The reported entries with their results; None while a working model is being fitted."""
    project, chosen = space.project, []
    for kind, label in _KINDS.items():
        if (entry := project.reported(kind)) is None:
            continue
        same = (one for one in project.log if one.planned == kind and not one.why_unrepeatable)
        titles = {one.number: f"{one.number}: {entry_line(project, one)}" for one in same}
        if len(titles) > 1:
            number = st.selectbox(
                label, titles, list(titles).index(entry.number), titles.__getitem__,
                key=space.key(f"reported-{entry.number}"),
                help="The first one that you viewed. If you pick another, the report says so.",
            )  # fmt: skip
            if number != entry.number:
                project.primary = number
                st.rerun()
        if not (kind or entry.confirmed or prepared(space, entry.trial, entry.settings)):  # type: ignore[arg-type]
            return None
        chosen.append((entry, as_viewed(project, entry)))
    return chosen


def contents(project: Project, results: list[Any]) -> None:
    items = ["The flow of participants and rows, and the trial described."]
    for result in results:
        words, planned = Words.of(result), isinstance(result, Planned)
        asked = "; ".join(question_words(words, one) for one in questions_for(project, result))
        found = "confirmed" if getattr(result, "confirmed", None) is not None else "found"
        own = "The planned analysis" if planned else f"The moderators that were {found}"
        items.append(own + f", with: {asked}" * bool(asked) + ".")
        if not planned and result.confirmed is None:
            held = {*project.checked(result), *checks_for(project, result)}
            checks = (CHECKS[name].worded_for(result.trial) for name in CHECKS if name in held)
            named = listing((check.phrase for check in checks), 9)
            items.append(f"Checks: {named}. {checks_not_run(held, result.trial)}".rstrip())
    items.append(f"The methods, and the log, which has {counted(len(project.log), 'line')}.")
    st.html(item_list(map(paragraph, items), "ol"))
    if not isinstance(results[0], Planned):
        say("It has no planned analysis. Run one on Planned to lead with it.", "quiet")


def project_download(space: Workspace) -> None:
    download("Project file", "project.json", lambda: space.project.to_json(settings=space.analysis))


def downloads(space: Workspace, results: list[Any]) -> None:
    project = space.project
    recipe = reproduce.Recipe.of(project, results)
    stem = "synthetic_" * results[0].trial.settings.synthetic
    with st.container(horizontal=True):
        download("Report (HTML)", "report.html", project.to_html, True)
        download("Report (Word)", "report.docx", project.to_word)
        download(
            "Tables (Excel)", f"{stem}results.xlsx", lambda: workbook(tables_of(gather(project)))
        )
        for result in results:
            label, name = _TABLES[isinstance(result, Planned)]
            download(label, f"{stem}{name}.csv", partial(table_csv, fresh_table(result)))
        files = recipe.files()
        files.setdefault(reproduce.SETTINGS_FILE, settings_of(results[-1]).to_json())
        for name, text in files.items():
            download(_FILES.get(name, "Settings (JSON)"), name, partial(str, text))
        download("Python script", reproduce.SCRIPT_FILE, recipe.script)
        project_download(space)
    say(
        "The project file holds no rows. With your data, it reopens this work another day.", "quiet"
    )


def commands(project: Project, results: list[Any]) -> None:
    recipe = reproduce.Recipe.of(project, results)
    # The server's own paths are of use only to someone who sits at it.
    here = urlsplit(st.context.url or "").hostname in ("127.0.0.1", "localhost", None)
    start = reproduce.launcher() if here else reproduce.CHECKOUT
    python = (sys.executable,) if start[1:2] == ("-m",) else start
    folder = "In the folder that holds your data and the downloads, run these."
    where = folder if here else reproduce.PORTABLE
    say(f"{where} The last is the script, which gives every number in the report.", "quiet")
    windows = None if here else "Windows" in st.context.headers.get("User-Agent", "")
    script = shell_line([*python, reproduce.SCRIPT_FILE], windows)
    lines = [*recipe.commands(start, windows), script]
    st.code("\n".join(lines), language=None, wrap_lines=True)
