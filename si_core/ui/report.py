"""The Report page: the primary analysis, the log, and the downloads."""

import pandas as pd
import streamlit as st

from si_core.analysis.log import Entry
from si_core.analysis.result import Analysis
from si_core.report import reproduce, sentences
from si_core.report.document import report_html
from si_core.report.exports import table_csv, workbook
from si_core.report.log_words import log_table, standing
from si_core.report.methods_text import methods_paragraph, settings_line
from si_core.report.words import Words
from si_core.ui.gate import result_for
from si_core.ui.navigation import page
from si_core.ui.stability.jobs import checks_for
from si_core.ui.state import Workspace
from si_core.ui.text import finding_html, say, show_notes, show_table
from si_core.ui.widgets import download

_MOST_LISTED = 50


def report(space: Workspace) -> None:
    log = space.log
    if not len(log):
        name = "confirm" if space.path == "confirm" else "explore"
        say(
            "There is nothing to report yet: you have not viewed an analysis of these data.", "note"
        )
        st.page_link(
            page(name), label=f"Go to {name.capitalize()}", icon=":material/arrow_forward:"
        )
        return

    entries = log.entries
    titles = [f"{e.number}: {settings_line(e.settings, e.confirmed is not None)}" for e in entries]
    log.primary = st.selectbox(
        "Primary analysis", range(1, len(entries) + 1), log.primary - 1,
        format_func=lambda number: titles[number - 1], key=space.key("primary"),
        help="The first one that you viewed. If you pick another, the report says so.",
    )  # fmt: skip
    entry = entries[log.primary - 1]
    result = entry.confirmed or result_for(space, entry.trial, entry.settings)
    if result is None:
        return
    words, place = Words.of(result), standing(log)
    show_notes([place, *sentences.cautions(result)])
    found = [sentences.overall_finding(result, words), *sentences.findings(result, words)]
    st.html("".join(map(finding_html, found)))

    st.subheader("Downloads", anchor=False)
    _downloads(space, entry, result)
    st.subheader("Methods, for a manuscript", anchor=False)
    st.code(methods_paragraph(result, words, place), language=None, wrap_lines=True)
    st.subheader("Every analysis viewed on these data", anchor=False)
    show_table(log_table(log, _MOST_LISTED))
    if len(log) > _MOST_LISTED:
        say(f"These are the latest {_MOST_LISTED}. The report lists all {len(log)}.", "quiet")


def _downloads(space: Workspace, entry: Entry, result: Analysis) -> None:
    log, source, checks = space.log, space.source, checks_for(space, result)
    draws = reproduce.Draws()
    if checks.seeds:
        draws = reproduce.Draws(checks.seeds.draws, checks.folds.draws if checks.folds else 0)
    stem = "synthetic_results" if result.trial.settings.synthetic else "results"
    sheets = {
        "Moderators": result.table,
        "Overall effect": pd.DataFrame([vars(result.overall)]),
        "Notes": pd.DataFrame(
            {"note": [*sentences.table_notes(result), standing(log), *result.notes]},
            dtype=str,
        ),
    }
    with st.container(horizontal=True):
        download(
            "Report (HTML)", "report.html", lambda: report_html(result, source, log, checks), True
        )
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
