"""Asking a result about the effect itself: in groups, and along a number."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.default_questions import clocks_of, groups_of
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import answer_to, tell_listeners
from si_core.analysis.overview import groups_behind, groups_of_all, overview_of, unprompted
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.truth import TrueAnswers
from si_core.design.bases import SHAPES
from si_core.design.thin import Thin
from si_core.errors import InputError
from si_core.notes import SYNTHETIC, listing
from si_core.report.figures.effects import curve_figure, groups_figure
from si_core.report.text.curves import curve_finding
from si_core.report.text.effects import TOGETHER, groups_finding
from si_core.report.text.words import Words
from si_core.ui.context import context_form
from si_core.ui.controls import remembered
from si_core.ui.inputs import kept_index, kept_options, kept_value, last_set
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.tags import steady_tag
from si_core.ui.text import as_label, paragraph, say, show_findings, show_notes
from si_core.ui.widgets import chart

_SHAPE_TITLES = dict(zip(SHAPES, ("A line", "A bend", "A free curve"), strict=True))
_NO_VARIABLE = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class _Subject:
    """The result that is being asked, and how its answers are shown."""

    space: Workspace
    result: Any
    words: Words
    page: str  # keeps one page's controls apart from another's
    together: bool
    truth: TrueAnswers | None = None

    def key(self, name: str) -> str:
        return self.space.key(f"{self.page}-{name}")

    def numbers(self) -> list[str]:
        """The variables that a curve can run along, and that can be cut."""

        def find() -> list[str]:
            return [
                name
                for name, column in self.result.trial.usable.items()
                if column.levels is None and not self.words.is_flag(name)
            ]

        return remembered(self.space, f"{self.page} numbers", find)


def for_whom_and_when(
    space: Workspace, result: Analysis, words: Words, truth: TrueAnswers | None
) -> None:
    """Every candidate variable's groups, beside the effect over time."""
    if why_no_effects(result):
        say(why_no_effects(result), "note")
        return
    subject = _Subject(
        space=space, result=result, words=words, page="search", together=True, truth=truth
    )
    overview = overview_of(result)
    st.html(paragraph(TOGETHER, "quiet", steady_tag()))
    left, right = st.container(key="pair").columns([1.3, 1])
    with left, st.container(gap="xsmall"), calmly():
        _clearest_groups(subject)
    with right, st.container(gap="xsmall"), calmly():
        _curve(subject, overview.variables, overview.that_matter)
    with calmly():
        _other_groups(subject)

    if result.pick is not None and result.model.variables:
        title = "The effect in one context, by this draw's terms"
        with st.expander(title, key=subject.key("context-open"), on_change="rerun") as fold:
            if fold.open:
                with calmly():
                    context_form(result, words, subject.key("context"), truth)


def questions(space: Workspace, result: Any, words: Words, names: list[str], page: str) -> None:
    """For a planned analysis. `names` are the variables whose groups are shown unasked."""
    subject = _Subject(space=space, result=result, words=words, page=page, together=False)
    with calmly():
        figure_place = st.container(gap="xsmall")
        asked = _more_groups(subject, names)
        shown = [_groups(subject, name) for name in names] + asked
        with figure_place:
            if shown:
                _show_groups(subject, shown, "groups")
                show_findings(groups_finding(words, answer) for answer in shown)
            else:
                say("Choose any variable below to see the effect in its groups.", "note")
    if subject.numbers():
        st.subheader("The effect over time, or along any number", anchor=False)
        with calmly():
            _curve(subject, names, names)
    if result.model.variables:
        st.subheader("The effect in one context", anchor=False)
        with calmly():
            context_form(result, words, subject.key("context"))


def _clearest_groups(subject: _Subject) -> None:
    overview = overview_of(subject.result)
    names = [name for name in _with_groups(subject) if name in overview.clearest]
    if not names:
        return
    if overview.that_matter:
        say("Variables that change the effect", "strong")
    else:
        say("No variable is shown to change the effect. These come nearest", "strong")
    answers = [_groups(subject, name) for name in names]
    _show_groups(subject, answers, "clearest")
    show_findings(groups_finding(subject.words, answer) for answer in answers)


def _other_groups(subject: _Subject) -> None:
    overview, words = overview_of(subject.result), subject.words
    candidates = _with_groups(subject)
    with st.expander("Add a variable, cross two, or move the cuts"):
        asked = _more_groups(subject, candidates)
    if asked:
        _show_groups(subject, asked, "asked")
        show_findings(groups_finding(words, answer) for answer in asked)

    others = [name for name in candidates if name not in overview.clearest]
    if others:
        say(
            "The other candidates, which by themselves are not shown to change the effect", "strong"
        )
        say(
            "One may still matter together with another, as a term on Moderators can show.", "quiet"
        )
        _show_groups(subject, [_groups(subject, name) for name in others], "others")
    too_many_levels = [words.column(name) for name in overview.variables if name not in candidates]
    if too_many_levels:
        say(f"Left out, for having too many levels: {listing(too_many_levels)}.", "quiet")


def _with_groups(subject: _Subject) -> list[str]:
    """The candidate variables that can be given groups, the clearest first."""
    return [answer.variables[0] for answer in groups_of_all(subject.result)]


def _more_groups(subject: _Subject, shown: Sequence[str]) -> list[Subgroups]:
    """The controls that add groups or move their cuts, and the answers that they add."""
    trial, label = subject.result.trial, subject.words.column
    with st.container(horizontal=True, vertical_alignment="bottom"):
        added = st.multiselect(
            "Add the groups of",
            format_func=label,
            placeholder="Any other variable",
            **kept_options(subject.key("more"), (n for n in trial.usable if n not in shown)),
        )
        crossed = st.multiselect(
            "Cross two variables",
            format_func=label,
            max_selections=2,
            placeholder="Choose two",
            **kept_options(subject.key("crossed"), trial.usable),
        )
    _cut_controls(subject, [n for n in subject.numbers() if n in {*shown, *added, *crossed}])

    answers = [_groups(subject, name) for name in added]
    if len(crossed) == 2:
        answers.append(_groups(subject, *crossed))
    return answers


def _cut_controls(subject: _Subject, numbers: Sequence[str]) -> None:
    """Each variable has a box of its own, so a cut stays with the variable it was typed for."""
    if not numbers:
        return
    with st.container(horizontal=True):
        for name in numbers:
            typed = st.text_input(
                f"Cut {as_label(subject.words.column(name))} at",
                placeholder="Thirds, or weeks",
                help="Numbers separated by spaces, such as: 7 21",
                width=220,
                **kept_value(subject.key(f"cuts-{name}"), ""),
            )
            if _cuts_in(typed) is None:
                say(f"The cuts must be numbers separated by spaces, not “{typed}”.", "error")


def _cuts_in(typed: str) -> tuple[float, ...] | None:
    """None if any word is not a number."""
    try:
        return tuple(float(word.strip(",;")) for word in typed.split())
    except ValueError:
        return None


def _groups(subject: _Subject, *names: str) -> Subgroups:
    """With the cuts that were typed, or else the usual ones."""
    usual = groups_of(subject.result.trial, *names, together=subject.together)
    cuts = dict(usual.keywords.get("cuts", {}))
    for name in names:
        typed = _cuts_in(last_set(subject.key(f"cuts-{name}"), ""))
        if typed:
            cuts[name] = typed
    question = Question.of("effects", by=names, cuts=cuts, together=subject.together)
    try:
        return _answer(subject, question)
    except InputError as error:
        if question == usual:
            raise
        say(str(error), "error")  # the page goes on, so that the cuts can be corrected
        return _answer(subject, usual)


def _answer(subject: _Subject, question: Question) -> Any:
    """All that is shown goes into the log, even where the answer was kept from before."""
    answer = unprompted(subject.result, question)
    tell_listeners(subject.result, answer.question)
    return answer


def _show_groups(subject: _Subject, answers: Sequence[Subgroups], name: str) -> None:
    _show_their_notes(answers)
    truths = []
    if subject.truth:
        truths = [answer_to(subject.truth, answer.question) for answer in answers]
    figure = groups_figure(answers, subject.words, subject.result.overall, truths)
    chart(figure, subject.key(name))


def _show_their_notes(answers: Iterable[Subgroups | Curve]) -> None:
    notes = dict.fromkeys(note for answer in answers for note in answer.notes)
    # The page has said these above.
    show_notes(note for note in notes if note != SYNTHETIC and not isinstance(note, Thin))


def _first_curve(subject: _Subject, variables: Sequence[str], preferred: Sequence[str]) -> str:
    """Time in the study, if it is among the analysis's variables; or else a number that is."""
    trial = subject.result.trial
    clocks = remembered(subject.space, f"{subject.page} clocks", lambda: clocks_of(trial))
    numbers = subject.numbers()
    choices = [name for name in clocks if name in preferred]
    choices += [name for name in clocks if name in variables]
    choices += [name for name in preferred if name in numbers]
    choices += clocks
    return choices[0] if choices else _NO_VARIABLE


def _curve(subject: _Subject, variables: Sequence[str], preferred: Sequence[str]) -> None:
    result, words = subject.result, subject.words
    if not subject.numbers():
        return
    first = _first_curve(subject, variables, preferred)
    options = subject.numbers() if first else [_NO_VARIABLE, *subject.numbers()]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        along = st.selectbox(
            "The effect along",
            format_func=lambda name: words.column(name) if name else "Choose a variable",
            width=240,
            **kept_index(subject.key("along"), options, first),
        )
        shape = st.selectbox(
            "As",
            format_func=_SHAPE_TITLES.__getitem__,
            width=150,
            **kept_index(subject.key("shape"), SHAPES),
        )
    if not along:
        return

    question = Question.of("curve", along=along, shape=shape, together=subject.together)
    curve = _answer(subject, question)
    groups = groups_behind(result, curve)
    true = answer_to(subject.truth, question) if subject.truth else None
    figure = curve_figure(curve, words, result.settings.level, groups, true, height=280)
    chart(figure, subject.key("curve"))
    show_findings([curve_finding(words, curve, groups)])
    _show_their_notes([curve])
