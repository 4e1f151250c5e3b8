"""Stability over settings, sets and participants, and the placebo check."""

import streamlit as st

from si_core.analysis.result import Analysis
from si_core.report.figures import checks as figures
from si_core.report.text import checks as check_words
from si_core.report.text.words import Words
from si_core.ui.stability.jobs import run_checks
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say
from si_core.ui.widgets import chart


def _sentences(lines: list[str]) -> None:
    st.html("".join(map(paragraph, lines)))


def tau_and_lam(space: Workspace, result: Analysis) -> None:
    say("The same seed, with more or less added randomness and strictness.", "quiet")
    if done := run_checks(space, result, "Run the grid", sweep={}):
        words, grid = Words.of(done), space.project.checks(done)["sweep"]
        say(check_words.sweep_sentence(grid, words))
        if len(grid.rows):
            chart(figures.sweep_map(grid, words))


def three_sets(space: Workspace, result: Analysis) -> None:
    say("The same seed and settings, with each of the three sets of candidates.", "quiet")
    if done := run_checks(space, result, "Compare the sets", sets={}):
        found = space.project.checks(done)["sets"]
        if len(found.rows):
            chart(figures.sets_map(found, Words.of(done)))
            say("A cell is blank where the term is not in that set.", "quiet")


def participants(space: Workspace, result: Analysis) -> None:
    say("The pick and its intervals again, without each participant in turn.", "quiet")
    if done := run_checks(space, result, "Leave each one out", influence={}):
        words, left_out = Words.of(done), space.project.checks(done)["influence"]
        _sentences(check_words.influence_sentences(left_out, words))
        if len(left_out.rows):
            chart(figures.influence_map(left_out, words))
        say("This is no reason to drop anyone: it shows how much a finding leans on them.", "quiet")


def placebo_check(space: Workspace, result: Analysis) -> None:
    say(
        "Your own data with the treatment drawn again at random, so that no moderator is real. A "
        "method that can be trusted here covers zero as often as its level says.",
        "quiet",
    )
    count = st.selectbox(
        "Placebo trials",
        (100, 300, 1000),
        1,
        key=space.key("placebos"),
        persist_state="session",
        width=150,
    )
    if done := run_checks(space, result, "Run the placebo check", placebo={"trials": count}):
        level, found = done.settings.level, space.project.checks(done)["placebo"]
        _sentences(check_words.placebo_sentences(found, level))
        chart(figures.placebo_figure(found, level))
