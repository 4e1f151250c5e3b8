"""Running checks in the background, and showing them. The project keeps what they find."""

from functools import partial
from typing import Any

import streamlit as st

from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.checks.placebo import TRIALS
from si_core.checks.stability import DRAWS, FOLD_DRAWS
from si_core.design.working import Progress
from si_core.project.log import identity
from si_core.project.project import Project
from si_core.report.check_blocks import check_blocks
from si_core.report.text.log import entry_line
from si_core.report.text.words import Words
from si_core.settings.analysis import DEFAULTS
from si_core.ui.draws import draw_by_draw
from si_core.ui.jobs import background, part_of
from si_core.ui.state import Workspace
from si_core.ui.text import say
from si_core.ui.visits import VISITS
from si_core.ui.widgets import show_blocks

# Each tab's check, its button, and what it does.
TABS = {
    "Seeds and folds": (
        "seeds",
        "Run the draws",
        "Would the same moderators come out with another seed, or with the noise model fitted on "
        "other groups of participants?",
    ),
    "τ and λ": (
        "sweep",
        "Run the grid",
        "The same seed, with more or less added randomness and strictness.",
    ),
    "Moderator sets": (
        "sets",
        "Compare the sets",
        "The same seed and settings, with each of the three sets of candidates.",
    ),
    "Single participants": (
        "influence",
        "Leave each one out",
        "The pick and its intervals again, without each participant in turn.",
    ),
    "Placebo": (
        "placebo",
        "Run the placebo check",
        "Your own data with the treatment drawn again at random, so that no moderator is real. A "
        "method that can be trusted here covers zero as often as its level says.",
    ),
    "One at a time": (
        "one_at_a_time",
        "Fit each by itself",
        "Each candidate by itself, with no pick and no added noise, and intervals that all hold "
        "at once.",
    ),
}
_SIZES = {
    "seeds": ("New seeds", (50, DRAWS, 500, 1000)),
    "folds": ("New folds", (0, FOLD_DRAWS, 50, 200)),
    "placebo": ("Placebo trials", (100, TRIALS, 1000)),
}


def _size(space: Workspace, name: str) -> int:
    slow = name == "folds" and space.analysis.learner != DEFAULTS.learner
    return st.session_state.get(space.key(f"size-{name}"), _SIZES[name][1][not slow])


def run(space: Workspace, result: Analysis, names: list[str], button: str) -> None:
    """A button that runs those of the checks that are missing, or smaller than is now asked for."""
    project, sizes = space.project, dict[str, Any]()
    for name in names:
        wanted = _size(space, name) if name in _SIZES else 1
        done = project.checked(result).get(name)
        if (0 if done is None else sum(done.values()) or 1) < wanted:
            sizes[name] = {CHECKS[name].size: wanted} if name in _SIZES else {}

    if sizes:
        work = partial(_perform, project, result, sizes)
        background(space.jobs, f"check-{button}", identity(result), work, button)
        if (job := space.jobs.get(f"check-{button}")) and job.finished:
            del space.jobs[f"check-{button}"]
            st.rerun()  # the verdicts above were drawn before it ended


def _perform(project: Project, result: Analysis, sizes: dict[str, Any], progress: Progress) -> None:
    VISITS.require_room()
    for done, (name, size) in enumerate(sizes.items()):
        project.check(name, result, progress=part_of(progress, done, 1, len(sizes)), **size)


def caught_up(space: Workspace, result: Analysis) -> bool:
    """A project file holds its checks' settings alone, so they run again before any is shown."""
    project = space.project
    if sizes := {name: project.checked(result)[name] for name in project.owed(result)}:
        say("The checks in your project file are being run again.", "quiet")
        work = partial(_perform, project, result, sizes)
        background(space.jobs, "owed", identity(result), work, "Run them", automatic=True)
    return not project.owed(result)


def tab(space: Workspace, result: Analysis, title: str) -> None:
    name, button, meaning = TABS[title]
    names = [name, *["folds"] * (name == "seeds")]
    say(meaning, "quiet")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for own in filter(_SIZES.__contains__, names):
            label, options = _SIZES[own]
            st.selectbox(
                label, options, options.index(_size(space, own)), width=150,
                key=space.key(f"size-{own}"), persist_state="session",
            )  # fmt: skip
        run(space, result, names, button)
    project = space.project
    if name not in project.checks(result):
        earlier = next((one for one in reversed(project.log) if name in project.checked(one)), None)
        if earlier is None:
            return
        line = entry_line(project, earlier)
        say(
            f"This check belongs to analysis {earlier.number} ({line}), not to the present "
            "settings.",
            "caution",
        )
        result = project.result(earlier.number)
        if not caught_up(space, result):
            return
    words = Words.of(result)
    show_blocks(check_blocks(name, result, words, project.checks(result)), f"check-{name}")
    if name == "seeds":
        draw_by_draw(space, result, words)
