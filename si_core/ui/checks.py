"""Running checks in the background, and showing them. The project keeps what they find."""

from collections.abc import Mapping
from functools import partial
from multiprocessing.pool import ThreadPool
from typing import Any

import streamlit as st

from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.checks.stability import Stability
from si_core.design.working import Progress
from si_core.project.log import Entry, identity
from si_core.project.project import Project, logbook_of
from si_core.report.check_blocks import check_blocks
from si_core.report.checks import DISPLAYS, guests_of
from si_core.report.checks.display import CheckTab, SizeChoice
from si_core.report.text.log import entry_line
from si_core.report.text.words import Words
from si_core.ui.draws import draw_by_draw
from si_core.ui.inputs import kept_index, kept_option, last_set
from si_core.ui.jobs import background
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import say
from si_core.ui.visits import VISITS
from si_core.ui.widgets import show_blocks

Sizes = dict[str, dict[str, int]]  # the checks to run, each with its keyword for how many repeats

RUN_ALL = "Run all the checks"
_JOB = "check-"  # starts the name of each job that a button here begins
_SLOW_WEIGHT = 10  # a slow check's share of the progress bar, where another's is 1


def run_button(space: Workspace, result: Analysis, names: list[str], label: str) -> None:
    """A button that runs those of the checks that are missing, or smaller than is now asked for."""
    sizes = _still_to_run(space, result, names)
    slot = _JOB + label
    if sizes:
        work = partial(_perform, space.project, result, sizes)
        background(space.jobs, slot, identity(result), work, label)
    if slot in space.jobs and space.jobs[slot].finished:
        del space.jobs[slot]
        st.rerun()  # the verdicts may have been drawn before it ended


def follow_running_checks(space: Workspace, result: Analysis, shown: Mapping[str, Any]) -> None:
    """Draw the page again whenever a check arrives that is not among those `shown`."""
    running = any(slot.startswith(_JOB) and job.run.busy for slot, job in space.jobs.items())
    if running:
        _await_next_check(space.project, result, shown)


@st.fragment(run_every=1.0)
def _await_next_check(project: Project, result: Analysis, shown: Mapping[str, Any]) -> None:
    if project.checks(result) != shown:
        st.rerun()


def caught_up(space: Workspace, result: Analysis) -> bool:
    """A project file holds its checks' settings alone, so they run again before any is shown."""
    project = space.project
    sizes = logbook_of(project).checks_to_rerun(result)
    if sizes:
        say("The checks in your project file are being run again.", "quiet")
        work = partial(_perform, project, result, sizes)
        background(space.jobs, "owed", identity(result), work, "Run them", automatic=True)
    return not logbook_of(project).checks_to_rerun(result)


def show_tabs(space: Workspace, result: Analysis) -> None:
    """A tab for each check. Only the open one is drawn."""
    tabs = {}
    for name, display in DISPLAYS.items():
        tab = display.tab_for(result.trial)
        if tab is not None:
            tabs[name] = tab
    titles = [tab.title for tab in tabs.values()]
    containers = st.tabs(titles, **kept_option("check", titles))
    for container, (name, tab) in zip(containers, tabs.items(), strict=True):
        if container.open:
            with container, calmly():
                _show_controls(space, result, name, tab)
                if _is_running_all(space):  # drawn again at each verdict, it would slow them
                    say("Each check's figures come when all have finished.", "quiet")
                else:
                    _show_check(space, result, name)


def _is_running_all(space: Workspace) -> bool:
    job = space.jobs.get(_JOB + RUN_ALL)
    return job is not None and job.run.busy


def _show_controls(space: Workspace, result: Analysis, name: str, tab: CheckTab) -> None:
    names = [name, *guests_of(name)]
    say(tab.purpose, "quiet")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for check in names:
            choice = DISPLAYS[check].size
            if choice is not None:
                usual = choice.default(space.analysis)
                kept = kept_index(_size_key(space, check), choice.options, usual)
                st.selectbox(choice.label, width=150, **kept)
        run_button(space, result, names, tab.button)


def _show_check(space: Workspace, result: Analysis, name: str) -> None:
    """If this result has no such check yet, that of the latest analysis that has."""
    project = space.project
    if name not in project.checked(result):
        earlier = _latest_with_check(project, name)
        if earlier is None:
            return
        say(
            f"This check belongs to analysis {earlier.number} ({entry_line(project, earlier)}), "
            "not to the present settings.",
            "caution",
        )
        result = project.result(earlier.number)
        if not caught_up(space, result):
            return
    words = Words.of(result)
    checks = project.checks(result)
    show_blocks(check_blocks(name, result, words, checks), f"check-{name}")
    if isinstance(checks[name], Stability):
        draw_by_draw(space, result, words, checks[name])


def _latest_with_check(project: Project, name: str) -> Entry | None:
    for entry in reversed(project.log):
        if name in project.checked(entry) and not entry.why_unrepeatable:
            return entry
    return None


def _size_key(space: Workspace, name: str) -> str:
    return space.key(f"size-{name}")


def _chosen_size(space: Workspace, name: str, choice: SizeChoice) -> int:
    return last_set(_size_key(space, name), choice.default(space.analysis))


def _still_to_run(space: Workspace, result: Analysis, names: list[str]) -> Sizes:
    done = space.project.checks(result)
    sizes: Sizes = {}
    for name in names:
        check = CHECKS[name]
        choice = DISPLAYS[name].size
        missing = name not in done or check.lacks_method_of(result, done[name])
        if choice is None:
            if missing:
                sizes[name] = {}
            continue
        wanted = _chosen_size(space, name, choice)
        repeats = done[name].repeats if name in done else 0
        if wanted > repeats or (missing and repeats > 0):
            sizes[name] = {check.size: max(wanted, repeats)}  # a shorter run would not be kept
    return sizes


def _perform(project: Project, result: Analysis, sizes: Sizes, progress: Progress) -> None:
    """The quick checks run beside the slow ones, so their verdicts can be read in the meantime."""
    VISITS.require_room()
    weights = {name: _SLOW_WEIGHT if CHECKS[name].slow else 1 for name in sizes}
    shares = dict.fromkeys(sizes, 0.0)

    def advance(name: str, share: float) -> None:
        shares[name] = share
        progress(sum(weights[each] * shares[each] for each in sizes) / sum(weights.values()))

    def run_in_turn(names: list[str]) -> None:
        for name in names:
            advance(name, 0.0)
            project.check(name, result, progress=partial(advance, name), **sizes[name])
            shares[name] = 1.0

    quick = [name for name in sizes if not CHECKS[name].slow]
    slow = [name for name in sizes if CHECKS[name].slow]
    with ThreadPool(2) as pool:  # unlike an executor's, its threads do not hold up a server's exit
        pool.map(run_in_turn, [quick, slow], chunksize=1)
