"""The Report page: the downloads, the manuscript as it stands, how to reproduce it, and the log."""

import streamlit as st

from si_core.project.report_numbers import gather
from si_core.report.sections import manuscript_of
from si_core.report.text.log import log_table
from si_core.ui import report
from si_core.ui.gate import open_page
from si_core.ui.navigation import link_to
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_table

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
    if project.reported(planned=True) is None and project.reported(planned=False) is None:
        say("No analysis in this project's log can be worked out again. Run one anew.", "note")
        link_to("explore")
        show_table(log_table(project, _MOST_LISTED))
        return
    report.warn_of_earlier_preparations(space)
    report.choose_analyses(space)
    if not report.is_ready(space):
        return
    numbers = gather(project, add_checks=False)
    manuscript = manuscript_of(numbers, with_advice=True)

    report.downloads(space, numbers, manuscript)
    report.remarks(numbers)
    with st.container(border=True, width=860):
        report.main_text(manuscript)

    st.subheader("Reproducing it", anchor=False)
    report.commands(project, numbers.results)
    st.subheader("Every analysis in this project's log", anchor=False)
    show_table(log_table(project, _MOST_LISTED))
    count = len(project.log)
    if count > _MOST_LISTED:
        say(f"These are the latest {_MOST_LISTED}. The report lists all {count}.", "quiet")


if space := open_page("Report"):
    show(space)
