"""A closer look at the draws over seeds and folds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from si_core.analysis.result import Analysis
from si_core.report.exports import draws_table, table_csv
from si_core.report.figures import checks as figures
from si_core.report.reproduce import SCRIPT_FILE, Recipe
from si_core.report.text.words import Words
from si_core.ui.navigation import page
from si_core.ui.state import Workspace
from si_core.ui.text import say
from si_core.ui.widgets import chart, download


def draw_by_draw(space: Workspace, result: Analysis, words: Words) -> None:
    checks = space.project.checks(result)
    series = figures.series_of(checks)
    names = figures.leading_terms(series)
    if not names:
        return
    st.subheader("Draw by draw", anchor=False)
    titles = [one.name for one in series]
    title = st.radio("Over", titles, horizontal=True, label_visibility="collapsed")
    chart(figures.draw_map(series[titles.index(title)], words, names))
    _reopen(space, result, checks["seeds"].draws)

    st.subheader("One moderator across draws", anchor=False)
    name = st.selectbox("Moderator", names, format_func=words.label, width=420)
    say(
        "Each upright line is one draw's interval, coloured where it excludes the level line of no "
        "change. Draws that select other terms estimate slightly different things, so the "
        "intervals are never pooled.",
        "quiet",
    )
    rows = pd.concat([one.rows[one.rows["term"] == name] for one in series]).dropna(subset="lower")
    span = [-1.0, 1.0]
    if len(rows):
        span = [min(0, rows["lower"].quantile(0.01)), max(0, rows["upper"].quantile(0.99))]
        span = (span + 0.06 * np.ptp(span) * np.array([-1, 1])).tolist()
    for column, one in zip(st.columns(len(series)), series, strict=True):
        with column:
            say(one.name, "quiet")
            chart(figures.term_draws_figure(one, words, name, span), key=one.name)

    left, right = st.columns(2)
    with left:
        st.subheader("Its interval's length", anchor=False)
        chart(figures.length_figure(series, words, name))
    with right:
        st.subheader("How many terms are selected", anchor=False)
        chart(figures.size_figure(series))

    stem = "synthetic_draws" if result.trial.settings.synthetic else "draws"
    with st.container(horizontal=True):
        download("Every draw (CSV)", f"{stem}.csv", lambda: table_csv(draws_table(checks)))
        download("Python script", SCRIPT_FILE, Recipe.of(space.project, [result]).script)


def _reopen(space: Workspace, result: Analysis, count: int) -> None:
    first = result.settings.seed
    with (
        st.form("reopen", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        seed = st.number_input("Seed to reopen", first, first + count - 1, width=170)
        if st.form_submit_button("Open on Explore", help="It is logged as a further analysis."):
            space.analysis = replace(result.settings, seed=seed, methods=space.analysis.methods)
            st.switch_page(page("explore"))
