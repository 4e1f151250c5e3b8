"""A finished study: sentences, figures, the table, and how to run it again."""

import pandas as pd
import streamlit as st

from si_core.analysis.methods import METHODS
from si_core.report.exports import table_csv
from si_core.report.figures import simulation as figures
from si_core.report.text.simulation import (
    authors_sentence,
    command,
    readable,
    splitting_sentences,
    study_sentences,
    term_sentence,
)
from si_core.simulation.published import beside_published
from si_core.simulation.setting import PARAMETERS
from si_core.simulation.studies import STUDIES
from si_core.simulation.summary import Simulation
from si_core.ui.inputs import kept_index
from si_core.ui.simulate.controls import widget_key
from si_core.ui.text import paragraph, say, show_notes
from si_core.ui.widgets import chart, download

_DRAWS_SHOWN = 100


def show_result(result: Simulation) -> None:
    protocol = result.protocol
    lead, *rest = study_sentences(result)
    st.html(paragraph(lead, "lead") + "".join(map(paragraph, rest)))
    show_notes([*result.notes, *splitting_sentences(result)])
    kind = STUDIES[protocol.study].kind
    if kind == "one trial" or protocol.study == "conditional_coverage":
        _show_by_term(result, kind)
    if kind != "one trial":
        chart(figures.study_figure(result))
        say(_caption(result), "quiet")
    say(authors_sentence(protocol), "quiet")
    # The grid's own width for this column cuts off the few cells that have a bracket.
    wide = {"Huge interval": st.column_config.Column(width=170)}
    st.dataframe(readable(result), hide_index=True, height="content", column_config=wide)
    if kind == "planned" and protocol.study != "conditional_coverage":
        with st.expander("Each moderator"):
            _show_by_term(result, kind)
    with st.expander("Download, or run it again"):
        with st.container(horizontal=True):
            download(
                "Summary (CSV)",
                f"{protocol.study}.csv",
                lambda: table_csv(beside_published(result)),
            )
            download(
                "Every interval (CSV)",
                f"{protocol.study}_intervals.csv",
                lambda: table_csv(result.intervals),
            )
        st.code(command(result), None, wrap_lines=True)


def _caption(result: Simulation) -> str:
    words = (
        f"{result.reps:,} synthetic trials for each value. Bars, and ± in the table, are 95% Monte "
        "Carlo intervals; the dotted line is the promised coverage."
    )
    if any(METHODS[name].unbounded for name in result.summary["method"]):
        words += (
            " A huge interval reaches beyond 100 standard errors, which the paper calls infinite; "
            "mean lengths leave out such trials."
        )
    return words


def _show_by_term(result: Simulation, kind: str) -> None:
    protocol = result.protocol
    with st.container(horizontal=True):
        value = protocol.values[0]
        if len(protocol.values) > 1:
            value = st.selectbox(
                PARAMETERS[protocol.vary].label,
                format_func=figures.value_text,
                width=260,
                **kept_index(widget_key(protocol.study, "term-value"), protocol.values),
            )
        condition = protocol.condition_at(value)
        method = st.selectbox(
            "Method",
            format_func=lambda name: METHODS[name].label,
            width=300,
            **kept_index(widget_key(protocol.study, "term-method"), condition.methods),
        )

    def chosen_rows(table: pd.DataFrame) -> pd.DataFrame:
        return table[(table["value"] == value) & (table["method"] == method)]

    terms = chosen_rows(result.terms)
    say(term_sentence(result, terms))
    if kind == "one trial":
        chart(figures.term_frequency_figure(terms))
        runs = chosen_rows(result.replications).head(_DRAWS_SHOWN)
        chart(figures.draws_figure(runs, condition.scenario.real))
        say(
            f"The first {len(runs)} seeds. The dotted line is the number of real moderators.",
            "quiet",
        )
    else:
        chart(figures.term_coverage_figure(terms, condition.analysis.level))
        say("Bars are 95% Wilson intervals. A larger marker was selected more often.", "quiet")
