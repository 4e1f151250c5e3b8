"""The Stability page: one verdict for each finding, and then each check behind it."""

import streamlit as st

from si_core.checks import possible
from si_core.checks.verdict import RULE
from si_core.report.text import checks as text
from si_core.report.text.methods import settings_line
from si_core.report.text.words import Words
from si_core.ui import checks, sharpening
from si_core.ui.gate import count_rows, may_show_results, open_page, result_for
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_findings, show_table


def show(space: Workspace) -> None:
    result, left_off = sharpening.sharpened(
        space, lambda: result_for(space, space.trial, space.analysis)
    )
    if result is None or not checks.caught_up(space, result):
        return
    project, words = space.project, Words.of(result)
    number, verdicts = project.record(result).number, project.verdicts(result)
    count_rows(space, result)
    say(
        f"These checks start from analysis {number}, as on Explore "
        f"({settings_line(space.analysis)}). "
        "They describe how sensitive it is; none of them replaces it. " + left_off,
        "quiet",
    )
    if verdicts:
        show_findings(text.verdict_finding(verdict, words) for verdict in verdicts)
    else:
        say(text.NO_FINDING)
    checks.run(space, result, possible(result), "Run all the checks")
    if any(verdict.evidence for verdict in verdicts):
        show_table(text.verdict_table(verdicts, words))
        say(RULE, "quiet")

    tabs = st.tabs(list(checks.TABS), key="check", on_change="rerun")
    for tab, title in zip(tabs, checks.TABS, strict=True):
        if tab.open:
            with tab, calmly():
                checks.tab(space, result, title)


space = open_page("Does the finding hold up?")
if space and may_show_results(space):
    show(space)
