"""The Data page's frame: one step is open, and each of the others is a line that reopens it."""

import html
from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from si_core.notes import counted, listing
from si_core.report.text.words import SET_TITLES
from si_core.trial.wording import spell
from si_core.ui import state
from si_core.ui.data import arms, doubts
from si_core.ui.data.draft import Draft, Step
from si_core.ui.data.uploaded_files import UploadedFiles, uploaded_files
from si_core.ui.text import say

_STYLE = """<style>
.block-container {padding-bottom: 1rem}
.st-key-data-page h2 {padding: 0 0 .8rem}
.st-key-data-page .stVerticalBlock {gap: .6rem}
.st-key-data-page .stVerticalBlock[class*="st-key-data-lines"] {gap: 0}
[class*="st-key-data-line-"] {border-bottom: 1px solid #80808040}
[class*="st-key-data-line-"] button {min-height: 1.9rem; text-decoration: underline}
[class*="st-key-data-line-"] button p {font-size: .875rem}
.mrt-step {font-size: .875rem}
.mrt-step b {display: inline-block; min-width: 12.5rem}
.st-key-data-page div:not(.stColumn):has(> .stVerticalBlock:empty) {display: none}
/* A name from the file is in a code span only to keep it from being read as Markdown. */
.st-key-data-page p code {font: inherit; color: inherit; background: none; padding: 0}
@media (min-width: 641px) {
  [class*="st-key-data-line-"] {flex-wrap: nowrap}
  [class*="st-key-data-line-"] > :first-child {min-width: 0; flex: 1 1 0}
  .mrt-step {white-space: nowrap; overflow: hidden; text-overflow: ellipsis}
}
</style>"""


class _StepWords(NamedTuple):
    heading: str
    name: str  # on its line
    reopen: str  # the label of its line's button


_WORDS = {
    Step.FILE: _StepWords("Choose your trial's file", "The file", "Change or add a file"),
    Step.ROLES: _StepWords("Say which column is which", "The roles", "Change the roles"),
    Step.DECISIONS: _StepWords(
        "What needs a decision", "What needs a decision", "Review, or prepare the data"
    ),
    Step.CANDIDATES: _StepWords(
        "Choose the candidate moderators", "The candidates", "Change the candidates"
    ),
    Step.WAY_ON: _StepWords("Choose how to go on", "How to go on", "Choose how to go on"),
}


def install_style() -> None:
    st.html(_STYLE)


def current_step(files: UploadedFiles) -> Step:
    """The step to show. It stays open until it is left, or an earlier one stops making sense."""
    draft = files.draft
    if draft is None or files.unread is not None:
        return Step.FILE
    if draft.step is None:
        draft.step = _first_unfinished(draft)
    if draft.step > Step.ROLES:
        draft.step = min(draft.step, _last_possible(draft))
    return draft.step


def _last_possible(draft: Draft) -> Step:
    if not draft.roles_confirmed or draft.absent_roles():
        return Step.ROLES
    if draft.problem() is not None:
        return Step.DECISIONS
    choices = draft.choices()
    if not draft.measured_before >= set(choices.variables()) or choices.size is None:
        return Step.CANDIDATES
    return Step.WAY_ON


def _first_unfinished(draft: Draft) -> Step:
    last = _last_possible(draft)
    if last > Step.DECISIONS and doubts.need_a_look(draft):
        return Step.DECISIONS
    return last


def open_step(draft: Draft, step: Step | None) -> None:
    """None opens the first that is not finished."""
    uploaded_files().message = None
    draft.step = step


def heading(step: Step) -> None:
    st.header(f"Step {step.value} of {len(Step)}. {_WORDS[step].heading}", anchor=False)


def go_on_button(
    draft: Draft,
    label: str,
    finish: Callable[[], None] | None = None,
    waits_for: str = "",
    remark: str = "",
) -> None:
    """The button that ends a step. `finish` records that it is done."""

    def go_on() -> None:
        if finish is not None:
            finish()
        open_step(draft, None)

    with st.container(horizontal=True, vertical_alignment="center"):
        key = f"data-go-on-{draft.step}"
        st.button(label, key, type="primary", disabled=bool(waits_for), on_click=go_on)
        if waits_for:
            say(f"It waits for {waits_for}.", "quiet")
        elif remark:
            say(remark, "quiet")


def lines_before(files: UploadedFiles, current: Step) -> None:
    with st.container(key="data-lines-before"):
        for step in Step:
            if step < current and files.draft is not None:
                _line(files.draft, step, _summary(files, files.draft, step), is_finished=True)


def lines_after(files: UploadedFiles, current: Step) -> None:
    """The later steps that are finished, and the one that follows them."""
    draft = files.draft
    if draft is None or files.unread is not None:
        return
    unfinished = _first_unfinished(draft)
    with st.container(key="data-lines-after"):
        for step in Step:
            if current < step < unfinished:
                _line(draft, step, _summary(files, draft, step), is_finished=True)
        if unfinished > current + 1:  # the very next one has the step's own button
            _line(draft, unfinished, _what_is_left(draft, unfinished), is_finished=False)


def _line(draft: Draft, step: Step, summary: str, is_finished: bool) -> None:
    words = _WORDS[step]
    mark = "✓" if is_finished else "○"
    text = html.escape(summary)
    with st.container(horizontal=True, vertical_alignment="center", key=f"data-line-{step}"):
        name = f"<b>{mark} {step.value}. {words.name}</b>"
        st.html(f'<p class="mrt mrt-step" title="{text}">{name} {text}</p>')
        key = f"data-open-{step}"
        st.button(words.reopen, key, type="tertiary", on_click=open_step, args=[draft, step])


def _what_is_left(draft: Draft, step: Step) -> str:
    if step == Step.WAY_ON and state.waiting_draft() is not draft:
        return "The other pages work on what is shown here."
    return "Still to do."


def _summary(files: UploadedFiles, draft: Draft, step: Step) -> str:
    if step == Step.FILE:
        if files.earlier:
            return f"{describe_file(draft)} Your earlier file and its settings are kept too."
        return describe_file(draft)
    if step == Step.ROLES:
        return _describe_roles(draft)
    if step == Step.DECISIONS:
        return _describe_decisions(draft)
    return _describe_candidates(draft)


def describe_file(draft: Draft) -> str:
    name = f"{draft.name} (synthetic)" if draft.settings.synthetic else draft.name
    rows = counted(len(draft.table), "row")
    columns = counted(len(draft.table.columns), "column")
    return f"{name}: {rows} and {columns}."


def _describe_roles(draft: Draft) -> str:
    roles = draft.settings.roles
    labels = draft.settings.labels

    def plain(name: str) -> str:
        return labels.get(name, name)

    parts = [f"Outcome: {plain(roles.outcome)}."]
    if len(arms.names(draft)) > 2:
        treated = listing(map(plain, arms.with_part(draft, arms.TREATED)))
        compared = listing(map(plain, arms.with_part(draft, arms.COMPARED)))
        parts.append(f"Arms: {treated} against {compared}.")
    else:
        parts.append(f"Treatment: {plain(roles.treatment)}.")
    if isinstance(roles.probability, float):
        parts.append(f"Probability: {spell(roles.probability)}.")
    others = {
        "Participant": roles.id,
        "Time": listing(roles.time_columns),
        "Availability": roles.availability,
        "Cluster": roles.cluster,
        "Weight": roles.weight,
    }
    parts.extend(f"{role}: {name}." for role, name in others.items() if name)
    return " ".join(parts)


def describe_rows(draft: Draft) -> str:
    trial = draft.trial()
    rows = f"{trial.n_rows:,} rows from {trial.n_participants:,} participants"
    if trial.cluster_ids:
        return f"{rows} in {len(trial.cluster_ids):,} clusters can be analysed."
    return f"{rows} can be analysed."


def _describe_decisions(draft: Draft) -> str:
    preparation = draft.settings.preparation
    sentences = [describe_rows(draft)]
    if preparation.filters:
        sentences.append(f"Only rows where {listing(preparation.filters)}.")
    if draft.settings.roles.outcome in preparation.log:
        sentences.append("The outcome is logged.")
    left = len(doubts.grouped(doubts.that_matter(draft)))
    if left:
        sentences.append(f"{counted(left, 'note')} to bear in mind.")
    else:
        sentences.append("Nothing is left to decide.")
    return " ".join(sentences)


def _describe_candidates(draft: Draft) -> str:
    choices = draft.choices()
    labels = choices.trial.settings.labels
    names = listing((labels.get(name, name) for name in choices.variables()), 12)
    if not names or choices.size is None:
        return "None."
    terms = counted(choices.size.candidates, "term")
    chosen = choices.analysis.moderators
    if isinstance(chosen, str):
        return f"{SET_TITLES[chosen]} set, {terms}. Measured before each decision: {names}."
    return f"Your list, {terms}. Measured before each decision: {names}."
