"""The aims together: what they found, their one table, and the list in which each opens."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from si_core.analysis.planned.estimate import estimate
from si_core.notes import Caution, Note
from si_core.project.project import logbook_of
from si_core.project.protocol import (
    UNMARKED,
    Aim,
    ProtocolRow,
    estimates_frame,
    protocol_frame,
    protocol_rows,
    reported_aims,
    unmarked_entries,
)
from si_core.report.aim_tables import protocol_table
from si_core.report.exports import table_csv
from si_core.report.text import sentences
from si_core.report.text.aims import (
    aims_cautions,
    full_name,
    in_quotes,
    protocol_history,
    protocol_sentence,
    states_overall,
)
from si_core.report.text.effects import Finding
from si_core.report.text.headline import overall_finding
from si_core.report.text.log import standing
from si_core.report.text.settings_words import settings_line
from si_core.report.text.words import Words
from si_core.ui.aims import detail, form
from si_core.ui.aims.comparison import Comparison, is_prepared_as
from si_core.ui.aims.work import OpenForm, key_of, results_of, table_of, trial_for, work_on
from si_core.ui.inputs import kept_index, kept_value, last_set, set_input
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import code_span, say, show_findings, show_notes
from si_core.ui.widgets import download, show_blocks

_DEMO_CONTROLS = ("Value_30min_before_tran",)
_DEMO_AIMS = {"The overall effect": (), "Weekends": ("IsWeekend",), "Phases": ("Phases",)}
_NO_MARKDOWN = re.compile(r"[^\W\d_]([^\W_]|[ ,()'’“”?-]|[.:] )*")
_NO_OTHER = 0


def current_rows(space: Workspace) -> list[ProtocolRow]:
    """The aims with their results. The demo that a visitor starts with has a protocol already."""
    project, logbook = space.project, logbook_of(space.project)
    if not space.chosen and not any(entry.planned for entry in project.log):
        for name, moderators in _DEMO_AIMS.items():
            project.estimate(moderators, controls=_DEMO_CONTROLS, name=name)
    logbook.marks.holm = last_set(space.key("holm"), logbook.marks.holm)
    aims = reported_aims(logbook)
    return protocol_rows(aims, results_of(space, aims), logbook.marks.holm)


def show_answer(space: Workspace, rows: Sequence[ProtocolRow]) -> None:
    first, together = rows[0], protocol_sentence(rows)
    if together:
        overall = overall_finding(first.result, detail.words_among(first, rows), compare=True)
        stated = [overall] if states_overall(first, rows) else []
        show_findings([*stated, Finding(together)], "lead")
    else:
        overall, *moderation = detail.findings_of(first, rows)
        show_findings([overall], "lead")
        if moderation:
            show_findings(moderation)
    table = protocol_table([(row, Words.of(row.result)) for row in rows])
    show_blocks([table], "aims")
    show_notes([*_history(space, rows[0].aim), *aims_cautions(rows)])
    _offer_to_prepare_again(space, [row.aim for row in rows])


def _history(space: Workspace, first: Aim) -> list[Note]:
    history = protocol_history(space.project)
    if not first.marked:
        history.append(standing(space.project, first.entry))
    return [note for note in history if isinstance(note, Caution)]


def _offer_to_prepare_again(space: Workspace, aims: Sequence[Aim]) -> None:
    table = table_of(space)
    if table is None:
        return
    base = space.trial.settings
    earlier = [aim for aim in aims if not is_prepared_as(aim.entry.trial.settings, base, table)]
    if not earlier:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        say(
            f"The data are prepared or named otherwise on the Data page than they were for "
            f"{in_quotes(aim.name for aim in earlier)}. The results above are of the earlier "
            "choices, and so is the report.",
            "caution",
        )
        pressed = st.button(
            "Run them on the data as they are now",
            help="Each keeps its outcome, arms, moderators and controls. If more than names "
            "differ, the report says that it was changed.",
        )
    if pressed:
        with calmly():
            _prepare_again(space, earlier)
            st.rerun()


def _prepare_again(space: Workspace, aims: Sequence[Aim]) -> None:
    """All are fitted before any is marked, so that an error changes nothing."""
    project = space.project
    trials = [trial_for(space, Comparison.of(aim.entry.trial.settings)) for aim in aims]
    results = [
        estimate(trial, **aim.entry.settings) for aim, trial in zip(aims, trials, strict=True)
    ]
    for aim, result in zip(aims, results, strict=True):
        number = project.record(result).number
        if aim.marked:
            project.mark(number, aim.name, sensitivity_of=aim.sensitivity_of or None)
        else:
            project.primary = number
    form.open_form(space, None)


def show_actions(space: Workspace, rows: Sequence[ProtocolRow]) -> None:
    holm = logbook_of(space.project).marks.holm
    stem = "synthetic_" if space.trial.settings.synthetic else ""
    aims, results = [row.aim for row in rows], [row.result for row in rows]
    with st.container(horizontal=True, vertical_alignment="center"):
        added = OpenForm(start=work_on(space).last_run)
        st.button("Add an aim", type="primary", on_click=form.open_form, args=(space, added))
        download("Aims (CSV)", f"{stem}aims.csv", lambda: table_csv(protocol_frame(rows, holm)))
        estimates = partial(estimates_frame, aims, results)
        download("Planned (CSV)", f"{stem}planned.csv", lambda: table_csv(estimates()))
        if sum(aim.is_aim for aim in aims) > 1:
            st.toggle(
                "Allow for testing several aims (Holm)",
                help="Adjusts the aims' p-values, to bound the chance of any false finding among "
                "them. The report follows this choice.",
                **kept_value(space.key("holm"), holm),
            )


def show_list(space: Workspace, rows: Sequence[ProtocolRow]) -> None:
    reported = [row.aim.entry for row in rows]
    others = [
        entry for entry in unmarked_entries(logbook_of(space.project)) if entry not in reported
    ]
    _open_the_one_just_run(space, rows)
    for row in rows:
        with fold(space, key_of(row.aim), _title(row.aim)) as place:
            if place.open:
                _show_one(space, row, rows)
    if others:
        with fold(space, "other-planned", "Other planned analyses, which are only logged") as place:
            if place.open:
                _show_another(space, [entry.number for entry in others])


def _open_the_one_just_run(space: Workspace, rows: Sequence[ProtocolRow]) -> None:
    work = work_on(space)
    if work.to_open is None:
        return
    wanted, work.to_open = work.to_open, None
    listed = [key_of(row.aim) for row in rows]
    for key in listed:
        set_input(space.key(f"{key}-open"), key == key_of(wanted))
    set_input(space.key("other-planned-open"), key_of(wanted) not in listed)
    if key_of(wanted) not in listed:
        set_input(space.key("other-planned"), wanted.entry.number)


def fold(space: Workspace, key: str, title: str) -> Any:
    kept = kept_value(space.key(f"{key}-open"), False)
    return st.expander(title, expanded=kept.pop("value"), **kept)


def _title(aim: Aim) -> str:
    """A fold's title is read as Markdown."""
    title = full_name(aim)
    return title if _NO_MARKDOWN.fullmatch(title) else code_span(title)


def _show_another(space: Workspace, numbers: list[int]) -> None:
    project = space.project

    def title(number: int) -> str:
        if number == _NO_OTHER:
            return "Choose one"
        entry = project.entry(number)
        words = Words(entry.trial, terms={}, variables={}, ratio=False)
        return f"{number}: {words.treatment} on {words.outcome}; {settings_line(entry.settings)}"

    number = st.selectbox(
        "Open", format_func=title, **kept_index(space.key("other-planned"), [_NO_OTHER, *numbers])
    )
    if number != _NO_OTHER:
        aim = Aim(UNMARKED, project.entry(number), marked=False)
        (row,) = protocol_rows([aim], [project.result(number)], adjusted=False)
        _show_one(space, row, rows=())


def _show_one(space: Workspace, row: ProtocolRow, rows: Sequence[ProtocolRow]) -> None:
    """`rows` are those of the table at the top, which has said all if it has only this one."""
    aim, open_form = row.aim, work_on(space).form
    detail.show_definition(row.result)
    if list(rows) != [row]:
        show_notes(sentences.cautions(row.result))
        show_findings(detail.findings_of(row, rows))
    if open_form is not None and open_form.under and key_of(open_form.under) == key_of(aim):
        form.show(space, open_form)
    else:
        _buttons(space, aim)
    detail.show_tabs(space, row, rows)


def _buttons(space: Workspace, aim: Aim) -> None:
    key = space.key(key_of(aim))
    with st.container(horizontal=True):
        st.button(
            "Change or rename it" if aim.marked else "Make it an aim",
            f"{key}-change",
            on_click=form.open_form,
            args=(space, OpenForm(start=aim.entry, under=aim, changes=True)),
        )
        if aim.is_aim:
            st.button(
                "Add a sensitivity analysis",
                f"{key}-sensitivity",
                on_click=form.open_form,
                args=(space, OpenForm(start=aim.entry, under=aim)),
            )
        if aim.marked:
            with st.popover("Remove it"):
                say(_what_removing_does(space, aim))
                st.button("Yes, remove it", f"{key}-remove", on_click=_remove, args=(space, aim))


def _what_removing_does(space: Workspace, aim: Aim) -> str:
    sentences = ["It stays in the log, among the other planned analyses below."]
    if any(other.sensitivity_of == aim.name for other in space.project.aims):
        sentences.append("Its sensitivity analyses go with it.")
    if aim.is_aim:
        sentences.append("The report will say that an aim was withdrawn after it was seen.")
    return " ".join(sentences)


def _remove(space: Workspace, aim: Aim) -> None:
    if logbook_of(space.project).marks.find(aim.name) is not None:  # a double click comes twice
        space.project.unmark(aim.name)
    form.open_form(space, None)
