"""The form that adds an aim or changes one. Nothing is estimated until its button is pressed."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from si_core.analysis.planned.estimate import estimate
from si_core.design.losses import LOSSES, suits_relative_risk
from si_core.errors import InputError
from si_core.project.aims import LONGEST_NAME, as_name
from si_core.project.project import Project, logbook_of
from si_core.project.protocol import UNMARKED, Aim
from si_core.report.flow_blocks import words_of
from si_core.report.text.numbers import percent
from si_core.report.text.words import capital
from si_core.settings.planned import SCALES, PlannedSettings
from si_core.trial.model import Trial
from si_core.ui.address import run_script
from si_core.ui.aims import comparison_controls
from si_core.ui.aims.comparison_controls import Incomplete, Key
from si_core.ui.aims.work import OpenForm, table_of, trial_for, work_on
from si_core.ui.controls import LEVELS
from si_core.ui.inputs import kept_index, kept_options, kept_value, last_set
from si_core.ui.state import Workspace
from si_core.ui.text import say
from si_core.ui.visits import VISITS

# What an analysis is marked as: one of these two, or else the name of the aim that it checks.
# No name starts with a space.
_AN_AIM, _NEITHER = " aim", " neither"


def open_form(space: Workspace, form: OpenForm | None) -> None:
    """None closes it."""
    work = work_on(space)
    work.form = form
    work.trial_in_form = None


def show(space: Workspace, form: OpenForm) -> None:
    def key(name: str) -> str:
        return space.key(f"aim-form-{form.serial}-{name}")

    start = _first_settings(space, form)
    with st.container(border=True, key="aim-form"):
        first_row = st.container(horizontal=True)
        with first_row:
            name, mark = _name_and_mark(space.project, form, key)
        trial, obstacle = _trial(space, form, key)
        with first_row:
            start = _level_and_scale(trial, start, key)
        # Aligned at the top: a list that shrinks on losing focus must not move the button.
        with st.container(horizontal=True):
            settings = _variables(space, trial, start, key)
            pressed = st.button(
                "Run the planned analysis",
                type="primary",
                key="run-planned",
                disabled=obstacle is not None,
            )
            if any(entry.planned for entry in space.project.log):
                st.button("Cancel", key="cancel-planned", on_click=open_form, args=(space, None))
        work = work_on(space)
        choices = (form.serial, name, mark, trial.fingerprint, settings)
        if pressed and obstacle is None:
            try:
                _run(space, form, name, mark, trial, settings)
            except InputError as error:
                work.refusal = choices, error.words
            else:
                st.rerun()
        if obstacle is not None:
            say(obstacle.words, "note" if isinstance(obstacle, Incomplete) else "error")
        elif work.refusal is not None and work.refusal[0] == choices:
            say(work.refusal[1], "error")
        say(_advice(form), "quiet")
        if work.form_in_view != form.serial:
            work.form_in_view = form.serial
            _scroll_into_view(form)


def _scroll_into_view(form: OpenForm) -> None:
    """It may open below the screen's edge. The serial makes each form's script a new one."""
    scroll = "document.querySelector('.st-key-aim-form')?.scrollIntoView({block: 'nearest'})"
    run_script(f"setTimeout(() => {scroll}, 300) // form {form.serial}")


def _advice(form: OpenForm) -> str:
    if form.changes and form.under is not None and form.under.marked:
        return (
            "You have seen its result, so if you change its model the report says so. A new name "
            "is no change."
        )
    return "Use only moderators and controls that were measured before each decision."


def _first_settings(space: Workspace, form: OpenForm) -> PlannedSettings:
    """A further aim starts with the last one's controls, which a protocol seldom varies."""
    if form.start is None:
        analysis = space.analysis
        scale = "ratio" if LOSSES[analysis.loss].ratio else "difference"
        return PlannedSettings(
            moderators=analysis.always, controls=analysis.controls or (), scale=scale
        )
    settings = form.start.settings
    assert isinstance(settings, PlannedSettings)
    if form.under is None:
        return replace(settings, moderators=())
    if isinstance(settings.moderators, str):  # a whole set, which the list shows term by term
        return replace(settings, moderators=form.start.terms)
    return settings


def _name_and_mark(project: Project, form: OpenForm, key: Key) -> tuple[str, str]:
    changed = form.under if form.changes else None
    own_name = changed.name if changed is not None and changed.marked else ""
    others = [aim.name for aim in project.aims if aim.is_aim and aim.name != own_name]
    options = [_AN_AIM, *others, _NEITHER]
    if own_name and any(aim.sensitivity_of == own_name for aim in project.aims):
        options = [_AN_AIM]  # its sensitivity analyses need it
    first = _AN_AIM
    if changed is not None:
        first = changed.sensitivity_of or _AN_AIM
    elif form.under is not None:
        first = form.under.name

    name_place = st.container(width=320)
    mark = st.selectbox(
        "Count it as",
        format_func=_mark_title,
        help="The report holds the aims and their sensitivity analyses. Any other is only logged.",
        **kept_index(key("mark"), options, first),
    )
    name = name_place.text_input(
        "Name",
        max_chars=LONGEST_NAME,
        placeholder=own_name or (_next_name(project) if mark == _AN_AIM else "Optional"),
        disabled=mark == _NEITHER,
        **kept_value(key("name"), own_name),
    )
    return name.strip() or own_name, mark


def _mark_title(mark: str) -> str:
    titles = {_AN_AIM: "An aim", _NEITHER: "Neither an aim nor a sensitivity analysis"}
    return titles.get(mark, f"A sensitivity analysis of “{mark}”")


def _next_name(project: Project) -> str:
    marks = logbook_of(project).marks
    used = {mark.name.casefold() for mark in (*marks.current, *marks.former)}
    number = 1 + sum(mark.is_aim for mark in marks.current)
    while f"aim {number}" in used:
        number += 1
    return f"Aim {number}"


def _trial(space: Workspace, form: OpenForm, key: Key) -> tuple[Trial, InputError | None]:
    """With the chosen outcome and arms; or else the page's own, and what stands in the way."""
    table = table_of(space)
    if table is None:
        return space.trial, None
    start = space.trial if form.start is None else form.start.trial
    try:
        return trial_for(space, comparison_controls.choose(space, table, start, key)), None
    except InputError as error:
        return space.trial, error


def _level_and_scale(trial: Trial, start: PlannedSettings, key: Key) -> PlannedSettings:
    scale = SCALES[0]
    if suits_relative_risk(trial):
        scale = st.selectbox(
            "Scale", format_func=capital, width=140, **kept_index(key("scale"), SCALES, start.scale)
        )
    level = st.selectbox(
        "Confidence level",
        format_func=percent,
        width=140,
        **kept_index(key("level"), sorted({*LEVELS, start.level}), start.level),
    )
    return replace(start, level=level, scale=scale)


def _variables(space: Workspace, trial: Trial, start: PlannedSettings, key: Key) -> PlannedSettings:
    # With another outcome, the Data page's own is a column like any other, and comes too late.
    usable = [name for name in trial.usable if name != space.trial.settings.roles.outcome]
    titles = words_of(space.trial).column

    def choose(label: str, first: Sequence[str], meaning: str, typed: bool = False) -> list[str]:
        options = dict.fromkeys([*usable, *first, *last_set(key(label), ())])
        return st.multiselect(
            label,
            format_func=titles,
            help=meaning,
            placeholder="None",
            accept_new_options=typed,
            wrap=True,
            **kept_options(key(label), options, first),
        )

    moderators = choose(
        "Moderators",
        start.moderators,
        "With none, the aim is the overall effect. Type day*weekend for both and their product.",
        typed=True,
    )
    controls = choose(
        "Controls",
        start.controls,
        "They predict the outcome, and so shorten the intervals. Moderators are controls too.",
    )
    return replace(start, moderators=tuple(moderators), controls=tuple(controls))


def _run(
    space: Workspace, form: OpenForm, name: str, mark: str, trial: Trial, settings: PlannedSettings
) -> None:
    """An error changes nothing, and leaves the form as it was filled in."""
    project = space.project
    changed = form.under if form.changes and form.under is not None and form.under.marked else None
    if mark == _AN_AIM and not name:
        name = _next_name(project)
    if name and mark != _NEITHER:
        name = as_name("The name", name)
        in_use = logbook_of(project).marks.find(name)
        if in_use is not None and (changed is None or in_use.name != changed.name):
            raise InputError(f"Another analysis is called “{in_use.name}”: choose another name.")
    if trial.fingerprint not in logbook_of(project).fingerprints:
        VISITS.require_room(trial)
    entry = project.record(estimate(trial, **settings))

    shown = Aim(UNMARKED, entry, marked=False)
    if mark == _NEITHER:
        if changed is not None:
            project.unmark(changed.name)
    else:
        if changed is not None:
            project.rename(changed.name, name)
        sensitivity_of = None if mark == _AN_AIM else mark
        added = logbook_of(project).marks.add(entry.identity, name or None, sensitivity_of)
        shown = Aim(added.name, entry)
    work = work_on(space)
    work.last_run = entry
    work.to_open = shown
    open_form(space, None)
