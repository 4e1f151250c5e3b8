"""The Report page: what the report will hold, the downloads, the methods and the log."""

import streamlit as st

from si_core.notes import Caution
from si_core.report.text import planned, sentences
from si_core.report.text.headline import overall_finding
from si_core.report.text.log import log_table, standing
from si_core.report.text.methods import methods_paragraph
from si_core.report.text.words import Words
from si_core.ui import report
from si_core.ui.gate import count_rows, open_page
from si_core.ui.navigation import link_to
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_findings, show_notes, show_table

_MOST_LISTED = 50


def show(space: Workspace) -> None:
    project = space.project
    if not project.seen:
        say(
            "There is nothing to report yet: you have not viewed an analysis of these data.", "note"
        )
        for name in ["confirm"] if space.route == "blind" else ["planned", "explore"]:
            link_to(name)
        return
    chosen = report.choose(space)
    if chosen is None:
        return
    if not chosen:
        say("No analysis in this project's log can be worked out again. Run one anew.", "note")
        link_to("explore")
        show_table(log_table(project, _MOST_LISTED))
        return
    results = [result for _, result in chosen]
    count_rows(space, results[-1])

    left, right = st.columns([3, 2], gap="large")
    with left:
        st.subheader("What the report will hold", anchor=False)
        report.contents(project, results)
    with right:
        st.subheader("Downloads", anchor=False)
        report.downloads(space, results)

    for entry, result in chosen:
        words, place = Words.of(result), standing(project, entry)
        title = "The planned analysis" if entry.planned else "The search for moderators"
        st.subheader(title, anchor=False)
        show_notes([*[place] * isinstance(place, Caution), *sentences.cautions(result)])
        if entry.planned:
            overall = planned.planned_overall(result, words)
            show_findings([overall, *planned.moderation(result, words, {})])
        else:
            overall = overall_finding(result, words)
            show_findings([overall, *sentences.findings(result, words)])
            for line in planned.reconciled(results[:-1], result, words):
                say(line, "note")
        say("Methods, for a manuscript:", "quiet")
        st.code(methods_paragraph(project, result, place), language=None, wrap_lines=True)

    st.subheader("Reproducing it", anchor=False)
    report.commands(project, results)
    st.subheader("Every analysis in this project's log", anchor=False)
    show_table(log_table(project, _MOST_LISTED))
    if (count := len(project.log)) > _MOST_LISTED:
        say(f"These are the latest {_MOST_LISTED}. The report lists all {count}.", "quiet")


if space := open_page("Report"):
    show(space)
