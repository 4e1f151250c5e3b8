"""The Report page: the primary analysis, the log, and the downloads."""

import pandas as pd
import streamlit as st

from si_core.analysis.result import Analysis
from si_core.project.log import Entry
from si_core.report import reproduce
from si_core.report.exports import table_csv, workbook
from si_core.report.text import sentences
from si_core.report.text.log import log_table, standing
from si_core.report.text.methods import methods_paragraph, settings_line
from si_core.report.text.words import Words
from si_core.ui.gate import open_page, result_for
from si_core.ui.navigation import page
from si_core.ui.state import Workspace
from si_core.ui.text import finding_html, say, show_notes, show_table
from si_core.ui.widgets import download

_MOST_LISTED = 50


def report(space: Workspace) -> None:
    project = space.project
    log = project.log
    if not len(log):
        name = "confirm" if space.route == "blind" else "explore"
        say(
            "There is nothing to report yet: you have not viewed an analysis of these data.", "note"
        )
        st.page_link(
            page(name), label=f"Go to {name.capitalize()}", icon=":material/arrow_forward:"
        )
        return

    titles = [f"{e.number}: {settings_line(e.settings, e.confirmed is not None)}" for e in log]
    project.primary = st.selectbox(
        "Primary analysis", range(1, len(log) + 1), project.primary - 1,
        format_func=lambda number: titles[number - 1], key=space.key("primary"),
        help="The first one that you viewed. If you pick another, the report says so.",
    )  # fmt: skip
    entry = log[project.primary - 1]
    result = entry.confirmed or result_for(space, entry.trial, entry.settings)
    if result is None:
        return
    words, place = Words.of(result), standing(project)
    show_notes([place, *sentences.cautions(result)])
    found = [sentences.overall_finding(result, words), *sentences.findings(result, words)]
    st.html("".join(map(finding_html, found)))

    st.subheader("Downloads", anchor=False)
    _downloads(space, entry, result)
    st.subheader("Methods, for a manuscript", anchor=False)
    st.code(methods_paragraph(result, words, place), language=None, wrap_lines=True)
    st.subheader("Every analysis viewed on these data", anchor=False)
    show_table(log_table(project, _MOST_LISTED))
    if len(log) > _MOST_LISTED:
        say(f"These are the latest {_MOST_LISTED}. The report lists all {len(log)}.", "quiet")


def _downloads(space: Workspace, entry: Entry, result: Analysis) -> None:
    project, source, checks = space.project, space.source, space.project.checks(result)
    draws = reproduce.Draws(**{n: checks[n].draws for n in ("seeds", "folds") if n in checks})
    stem = "synthetic_results" if result.trial.settings.synthetic else "results"
    sheets = {
        "Moderators": result.table,
        "Overall effect": pd.DataFrame([vars(result.overall)]),
        "Notes": pd.DataFrame(
            {"note": [*sentences.table_notes(result), standing(project), *result.notes]},
            dtype=str,
        ),
    }
    with st.container(horizontal=True):
        download("Report (HTML)", "report.html", project.to_html, True)
        download("Table (CSV)", f"{stem}.csv", lambda: table_csv(result.table))
        download("Table (Excel)", f"{stem}.xlsx", lambda: workbook(sheets))
        download("Settings (JSON)", reproduce.SETTINGS_FILE, reproduce.settings_of(result).to_json)
        if lock := entry.lock:
            download("Lock file", reproduce.LOCK_FILE, lambda: lock)
        download(
            "Python script",
            reproduce.SCRIPT_FILE,
            lambda: reproduce.script(result, source, entry.lock, draws),
        )
    needed = "lock" if entry.lock else "settings"
    say(f"With the {needed} file beside your data, this command gives the same numbers:", "quiet")
    st.code(reproduce.command(result, source), language="bash", wrap_lines=True)


if space := open_page("Report"):
    report(space)
