"""Stability over new seeds, new folds and new splits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from si_core.analysis.result import Analysis
from si_core.checks.stability import VERDICT_RULE
from si_core.report.exports import table_csv
from si_core.report.figures import checks as figures
from si_core.report.reproduce import SCRIPT_FILE, Draws, script
from si_core.report.text.checks import NOT_EVIDENCE, frequency_table, verdict_sentences
from si_core.report.text.words import Words
from si_core.ui.navigation import page
from si_core.ui.stability.jobs import run_checks
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say, show_notes, show_table
from si_core.ui.widgets import chart, download


def seeds_and_folds(space: Workspace, result: Analysis) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = st.selectbox(
            "New seeds", (50, 200, 500, 1000), 1, key=space.key("seeds"), persist_state="session",
            width=150, help="More draws give more exact frequencies, and take longer.",
        )  # fmt: skip
        folds = st.selectbox(
            "New folds", (0, 20, 50, 200), int(result.settings.learner == "linear"),
            key=space.key("folds"), persist_state="session", width=150,
            help="Each one fits the noise model again, on other groups of participants.",
        )  # fmt: skip

    sizes = {"seeds": {"draws": count}} | ({"folds": {"draws": folds}} if folds else {})
    done = run_checks(space, result, "Run the draws", **sizes)
    if done is None:
        say("Would the same moderators come out with another seed?", "quiet")
    else:
        _show(space, done)


def _show(space: Workspace, result: Analysis) -> None:
    checks = space.project.checks(result)
    runs = checks["seeds"], checks.get("folds")
    words, series = Words.of(result), figures.series_of(checks)
    names = figures.leading_terms(series)
    show_notes(note for note in runs[0].notes if note not in result.notes)
    st.html("".join(paragraph(line) for line in verdict_sentences(series[0], words)))
    say(VERDICT_RULE, "quiet")
    if not names:
        return

    placebo = checks.get("placebo")
    chance = placebo.chance_frequency if placebo else None
    chart(figures.frequency_figure(series, words, chance))
    say("Whiskers are Monte Carlo errors. New folds all keep the seed on Explore.", "quiet")
    mark = (
        "The dashed line is what chance alone reached in one placebo trial in ten."
        if placebo
        else "Run the placebo check to mark what chance alone reaches on your data."
    )
    say(f"{NOT_EVIDENCE} {mark}", "note")
    with st.expander("The frequencies as a table"):
        show_table(frequency_table(series, words))

    st.subheader("Draw by draw", anchor=False)
    titles = [one.name for one in series]
    title = st.radio("Over", titles, horizontal=True, label_visibility="collapsed")
    chart(figures.draw_map(series[titles.index(title)], words, names))
    _reopen(space, result, runs[0].draws)

    st.subheader("One moderator across draws", anchor=False)
    name = st.selectbox("Moderator", names, format_func=words.label, width=420)
    say(
        "Each line is one draw's interval, coloured where it excludes zero. Draws that select "
        "other terms estimate slightly different things, so the intervals are never pooled.",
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

    sizes, source = Draws(runs[0].draws, runs[1].draws if runs[1] else 0), space.source
    stem = "synthetic_draws" if result.trial.settings.synthetic else "draws"
    with st.container(horizontal=True):
        download("Every draw (CSV)", f"{stem}.csv", lambda: table_csv(runs[0].table))
        download("Python script", SCRIPT_FILE, lambda: script(result, source, draws=sizes))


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
