"""A closer look at the draws over seeds and folds."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from si_core.analysis.result import Analysis
from si_core.checks.stability import Stability
from si_core.report.exports import draws_table, table_csv
from si_core.report.figures import draws as figures
from si_core.report.figures.draws import MethodDraws
from si_core.report.reproduce import SCRIPT_FILE, Reproduction
from si_core.report.text.words import Words
from si_core.ui.inputs import kept_index, kept_value
from si_core.ui.navigation import page
from si_core.ui.state import Workspace
from si_core.ui.text import say
from si_core.ui.widgets import chart, download


def draw_by_draw(space: Workspace, result: Analysis, words: Words, seeds: Stability) -> None:
    checks = space.project.checks(result)
    all_draws = figures.draws_by_method(checks.values())
    terms = figures.leading_terms(all_draws)
    if not terms:
        return

    st.subheader("Draw by draw", anchor=False)
    by_title = {draws.title: draws for draws in all_draws}
    kept = kept_index(space.key("draws-over"), by_title)
    title = st.radio("Over", horizontal=True, label_visibility="collapsed", **kept)
    chart(figures.draw_map(by_title[title], words, terms))
    _offer_to_reopen(space, result, seeds.draws)

    st.subheader("One moderator across draws", anchor=False)
    kept = kept_index(space.key("draws-term"), terms)
    term = st.selectbox("Moderator", format_func=words.label, width=420, **kept)
    _show_term(all_draws, words, term)

    stem = "synthetic_draws" if result.trial.settings.synthetic else "draws"
    with st.container(horizontal=True):
        download("Every draw (CSV)", f"{stem}.csv", lambda: table_csv(draws_table(checks)))
        download("Python script", SCRIPT_FILE, Reproduction.of(space.project, [result]).script)


def _show_term(all_draws: Sequence[MethodDraws], words: Words, term: str) -> None:
    say(
        "Each upright line is one draw's interval, coloured where it excludes the level line of no "
        "change. Draws that select other terms estimate slightly different things, so the "
        "intervals are never pooled.",
        "quiet",
    )
    span = figures.common_span(all_draws, term)
    for column, draws in zip(st.columns(len(all_draws)), all_draws, strict=True):
        with column:
            say(draws.title, "quiet")
            chart(figures.term_draws_figure(draws, words, term, span), key=draws.title)

    left, right = st.columns(2)
    with left:
        st.subheader("Its interval's length", anchor=False)
        chart(figures.length_figure(all_draws, words, term))
    with right:
        st.subheader("How many terms are selected", anchor=False)
        chart(figures.size_figure(all_draws))


def _offer_to_reopen(space: Workspace, result: Analysis, draws: int) -> None:
    first = result.settings.seed
    last = first + draws - 1
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kept = kept_value(space.key(f"reopen-{first}-to-{last}"), first)
        seed = st.number_input("Seed to reopen", first, last, width=170, **kept)
        if st.button("Open on Explore", help="It is logged as a further analysis."):
            space.analysis = replace(result.settings, seed=seed, methods=space.analysis.methods)
            st.switch_page(page("explore"))
