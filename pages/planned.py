"""The Planned page: what the protocol promised, with no pick and no seed."""

import streamlit as st

from si_core.analysis.answers.questions import ask
from si_core.project.flow import describe_once
from si_core.project.report_numbers import joint_tests
from si_core.report.aim_tables import model_table
from si_core.report.text import effects, sentences
from si_core.report.text import planned as text
from si_core.report.text.log import standing
from si_core.report.text.words import Words
from si_core.report.trial_blocks import trial_sentences
from si_core.ui import answers, planned
from si_core.ui.gate import count_rows, may_show_results, open_page
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_findings, show_notes, show_table


def show(space: Workspace) -> None:
    planned.protocol_form(space)
    with calmly():
        say(trial_sentences(describe_once([space.trial])))
        if space.planned is None:
            say(
                "Name the moderators and controls that your protocol names, if any, and run it. "
                "Use only variables that were measured before each decision. The report holds "
                "the first planned analysis that you run, unless you choose otherwise.",
                "note",
            )
            return
        result = space.project.estimate(**space.planned)
        words, entry = Words.of(result), space.project.record(result)
        count_rows(space, result)
        planned.description(result, words)

        show_notes(sentences.cautions(result))
        overall, *rest = text.summary(
            result, words, joint_tests(result), ask(result, "missing_outcomes")
        )
        show_findings([overall], "lead")
        if rest:
            show_findings(rest)
        show_table(model_table(result, words).content)
        say(standing(space.project, entry), "quiet")

        planned.arms(result, words)
        st.subheader("The effect in groups", anchor=False)
        answers.questions(space, result, words, result.model.variables, "planned")
        say(f"{effects.EACH_ALONE} All that you ask here goes into the report.", "quiet")
        planned.later(result, words)


space = open_page("What did the protocol's analysis find?")
if space and may_show_results(space):
    show(space)
