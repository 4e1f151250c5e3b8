"""Stability over settings, sets and participants, and the placebo check."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from si_core.analysis.analyze import run_analysis
from si_core.analysis.influence import Influence, influence
from si_core.analysis.result import Analysis
from si_core.analysis.sweep import LAMS, TAUS, Sweep, sweep
from si_core.design.working import Progress
from si_core.report import stability_figures as figures
from si_core.report import stability_words
from si_core.report.sentences import headline
from si_core.report.words import Words
from si_core.simulation.placebo import Placebo, placebo
from si_core.ui.jobs import part_of
from si_core.ui.labels import SET_TITLES
from si_core.ui.stability.jobs import run_check
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say
from si_core.ui.widgets import chart


def _sentences(lines: list[str]) -> None:
    st.html("".join(map(paragraph, lines)))


def tau_and_lam(space: Workspace, result: Analysis) -> None:
    def work(progress: Progress) -> Sweep:
        return sweep(
            result.trial, progress=progress, **{**result.settings, "tau": TAUS, "lam": LAMS}
        )

    say("The same seed, with more or less added randomness and strictness.", "quiet")
    if done := run_check(space, result, "sweep", work, "Run the grid"):
        words, grid = Words.of(done[0]), done[1]
        say(stability_words.sweep_sentence(grid, words))
        if len(grid.table):
            chart(figures.sweep_map(grid, words))


def three_sets(space: Workspace, result: Analysis) -> None:
    def work(progress: Progress) -> dict[str, Analysis]:
        found: dict[str, Analysis] = {}
        for name, title in SET_TITLES.items():
            part = part_of(progress, len(found), 1, len(SET_TITLES))
            one = run_analysis(result.trial, replace(result.settings, moderators=name), part)
            found[f"{title} ({len(one.terms)})"] = one
        return found

    say("The same seed and settings, with each of the three sets of candidates.", "quiet")
    if done := run_check(space, result, "sets", work, "Compare the sets"):
        found = done[1]
        _sentences(
            [
                f"{title}, clear findings: {headline(one, Words.of(one))}."
                for title, one in found.items()
            ]
        )
        if len(pd.concat([one.table for one in found.values()])):
            tables = {title: (one.table, one.terms) for title, one in found.items()}
            chart(figures.sets_map(tables, Words.of(list(found.values())[-1])))
            say("A cell is blank where the term is not in that set.", "quiet")


def participants(space: Workspace, result: Analysis) -> None:
    def work(progress: Progress) -> Influence:
        return influence(result.trial, result.settings, progress)

    say("The pick and its intervals again, without each participant in turn.", "quiet")
    if done := run_check(space, result, "influence", work, "Leave each one out"):
        words, left_out = Words.of(done[0]), done[1]
        _sentences(stability_words.influence_sentences(left_out, words))
        if len(left_out.table):
            chart(figures.influence_map(left_out, words))
        say("This is no reason to drop anyone: it shows how much a finding leans on them.", "quiet")


def placebo_check(space: Workspace, result: Analysis) -> None:
    def work(progress: Progress) -> Placebo:
        methods = tuple(dict.fromkeys(("selective", "splitting", "naive", *shown)))
        return placebo(result.trial, replace(result.settings, methods=methods), count, progress)

    shown = space.analysis.methods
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
    if done := run_check(space, result, "placebo", work, "Run the placebo check", count):
        level = done[0].settings.level
        _sentences(stability_words.placebo_sentences(done[1], level))
        chart(figures.placebo_figure(done[1], level))
