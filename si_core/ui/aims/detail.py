"""One aim, opened: what it is, what it found, and the further questions that it answers."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from si_core.analysis.answers.questions import ask
from si_core.analysis.planned.arms_and_lags import LATER_POINTS, has_arms, why_no_later
from si_core.analysis.planned.estimate import Planned
from si_core.errors import wording_of
from si_core.notes import listing
from si_core.project.protocol import ProtocolRow
from si_core.project.report_numbers import joint_tests
from si_core.report import aim_tables
from si_core.report.design_blocks import arms_or_lags_blocks
from si_core.report.flow_blocks import clusters_and_weights
from si_core.report.tables import TextTable
from si_core.report.text import aims
from si_core.report.text.designs import tipping_finding
from si_core.report.text.effects import EACH_ALONE, Finding
from si_core.report.text.words import Words, capital
from si_core.ui import answers
from si_core.ui.aims.work import key_of
from si_core.ui.inputs import kept_option
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_findings, show_table
from si_core.ui.widgets import show_blocks

_FURTHEST = 20  # decision points in the figure, however long the outcome's window

Tab = Callable[[Workspace, ProtocolRow, Words], None]


def words_among(row: ProtocolRow, rows: Sequence[ProtocolRow]) -> Words:
    """With the decimals of the table of `rows`."""
    worded = [(other, Words.of(other.result)) for other in rows]
    return aim_tables.as_in_protocol_table(Words.of(row.result), worded)


def findings_of(row: ProtocolRow, rows: Sequence[ProtocolRow]) -> list[Finding]:
    words, tests = words_among(row, rows), joint_tests(row.result)
    return aims.aim_findings(row, words, tests, aims.states_overall(row, rows))


def show_definition(result: Planned) -> None:
    words = Words.of(result)
    moderators = listing((words.column(name) for name in result.model.variables), 12)
    cells = {
        "Outcome": words.outcome,
        "Treatment": words.treatment,
        "Compared with": words.comparator,
        "Moderators": moderators or "none",
        "Controls": aim_tables.controls_words(result, words),
        "Scale": result.settings.scale,
        "Clusters and weights": clusters_and_weights(result, words),
    }
    stated = {title: capital(text) for title, text in cells.items() if text}
    show_table(TextTable.of(list(stated), [list(stated.values())]))


def show_tabs(space: Workspace, row: ProtocolRow, rows: Sequence[ProtocolRow]) -> None:
    """Only the open one is worked out, so the log holds only what was looked at."""
    tabs: dict[str, Tab] = {"The model": partial(_model, rows), "Controls": _controls}
    tabs["Groups and curves"] = _groups_and_curves
    if has_arms(row.result.trial):
        tabs["Every arm"] = _every_arm
    tabs["Later decision points"] = _later
    tabs["Missing outcomes"] = _missing_outcomes
    places = st.tabs(list(tabs), **kept_option(space.key(f"{key_of(row.aim)}-tab"), tabs))
    for place, show in zip(places, tabs.values(), strict=True):
        if place.open:
            with place, calmly():
                show(space, row, Words.of(row.result))


def _model(rows: Sequence[ProtocolRow], space: Workspace, row: ProtocolRow, words: Words) -> None:
    table = aim_tables.model_table(row.result, words_among(row, rows))
    show_table(table.content)
    say(table.note, "quiet")


def _controls(space: Workspace, row: ProtocolRow, words: Words) -> None:
    table = aim_tables.controls_table([(row, words, row.result.control_rows)])
    say(table.note, "note")
    show_table(table.content)


def _groups_and_curves(space: Workspace, row: ProtocolRow, words: Words) -> None:
    answers.questions(space, row.result, words, row.result.model.variables, key_of(row.aim))
    say(f"{EACH_ALONE} All that you see here goes into the log and the report.", "quiet")


def _every_arm(space: Workspace, row: ProtocolRow, words: Words) -> None:
    blocks = arms_or_lags_blocks(ask(row.result, "arms"), words, row.result.settings.level)
    show_blocks(blocks, f"{key_of(row.aim)}-arms")


def _later(space: Workspace, row: ProtocolRow, words: Words) -> None:
    result = row.result
    reason = why_no_later(result.trial)
    if reason:
        say(wording_of(reason), "note")
        return
    reach = min(result.trial.settings.preparation.outcome_reach, _FURTHEST)
    answer = ask(result, "later", points=max(LATER_POINTS, reach))
    show_blocks(
        arms_or_lags_blocks(answer, words, result.settings.level), f"{key_of(row.aim)}-later"
    )


def _missing_outcomes(space: Workspace, row: ProtocolRow, words: Words) -> None:
    finding = tipping_finding(words, ask(row.result, "missing_outcomes"))
    show_findings([finding or Finding("No outcome is missing on the rows that are compared.")])
