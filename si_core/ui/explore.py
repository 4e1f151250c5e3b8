"""The controls at the side of the Explore page."""

from dataclasses import replace
from typing import Any

import streamlit as st

from si_core.analysis.analyze import run_analysis
from si_core.analysis.methods import METHODS, choosable
from si_core.analysis.result import Analysis
from si_core.design.working import Progress
from si_core.project.project import logbook_of, record_shown
from si_core.project.protocol import reported_aims
from si_core.report.text.log import analyses_like
from si_core.report.text.search_and_aims import found_only_by_aims, planned_overall_comes_first
from si_core.report.text.words import Words
from si_core.settings.analysis import DEFAULTS, LARGEST_SEED, AnalysisSettings
from si_core.ui import controls, results, sharpening
from si_core.ui.jobs import background, part_of
from si_core.ui.labels import OPTIONS
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say


def main_controls(space: Workspace) -> Any:
    """They set the workspace's analysis. Returns the place where the two sliders belong."""
    now = space.analysis
    moderators = controls.set_box(space, controls.set_name(now), key=space.key("set"))
    sliders = st.container(gap="xsmall")
    level = controls.level_box(space, now.level, key=space.key("level"))
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        seed = controls.seed_box("seed", now.seed, key=space.key("seed"))
        st.button(
            "Redraw",
            on_click=_next_seed,
            args=(space.key("seed"),),
            help="Try the next seed, to see what depends on it.",
        )
    space.analysis = replace(now, moderators=moderators, level=level, seed=seed)
    if not space.chosen:
        sharpening.demo_switch(space)
    results.switches(space.trial, space.analysis)
    return sliders


def _next_seed(key: str) -> None:
    st.session_state[key] = (st.session_state[key] + 1) % (LARGEST_SEED + 1)


def advanced_controls(space: Workspace) -> None:
    if space.chosen:
        sharpening.choose(space, sharpening.switches(space))
    now = space.analysis
    chosen: dict[str, Any] = {"methods": _methods(space, now)}
    for name in OPTIONS:
        chosen[name] = controls.choice_box(space, name, now[name], key=space.key(name))
    chosen["fold_seed"] = controls.seed_box("fold_seed", now.fold_seed, key=space.key("fold_seed"))
    space.analysis = controls.with_choices(now, chosen)


def _methods(space: Workspace, now: AnalysisSettings) -> tuple[str, ...]:
    """The usual ones stay as they are, and each further one has a switch."""
    methods = [name for name in now.methods if name in DEFAULTS.methods]
    if not methods:
        methods.append(DEFAULTS.methods[0])
    for name in choosable():
        if name in DEFAULTS.methods:
            continue
        shown = st.toggle(
            f"Show {METHODS[name].subject.lower()}",
            value=name in now.methods,
            key=space.key(name),
            help=METHODS[name].reading,
        )
        if shown:
            methods.append(name)
    return tuple(methods)


def place_in_log(space: Workspace, result: Analysis) -> str:
    """Log the result, and say where it stands if it is not the only one."""
    project = space.project
    entry = record_shown(project, result)
    reported = project.reported(planned=False) or entry
    searches = analyses_like(project, entry)
    if len(searches) == 1:
        return ""
    if entry.number != reported.number:
        return (
            f"Analysis {entry.number} on this data. Analysis {reported.number} is your primary "
            "one; the rest are not further chances."
        )
    if entry.number == searches[0].number:
        return f"Analysis {entry.number} on this data: your primary one, and your first search."
    return f"Analysis {entry.number} on this data: made your primary one after others were seen."


def beside_the_aims(space: Workspace, result: Analysis) -> str:
    """Why the first sentences differ from what Planned says of the same comparison."""
    aims = reported_aims(logbook_of(space.project))
    if not aims:
        return ""
    moderators = found_only_by_aims(aims, result, Words.of(result))
    return f"{moderators} {planned_overall_comes_first(aims, result)}".strip()


def noise_models(space: Workspace, result: Analysis) -> None:
    """Comparing them shows no effect, so it is no further analysis."""
    base = replace(result.settings, methods=DEFAULTS.methods[:1], learner=DEFAULTS.learner)

    def compare(progress: Progress) -> list[str]:
        lines, titles = [], OPTIONS["learner"]
        for done, (name, title) in enumerate(titles.items()):
            part = part_of(progress, done, 1, len(titles))
            removed = run_analysis(result.trial, replace(base, learner=name), part).noise_removed
            verb = "removes" if removed >= 0 else "adds"
            lines.append(f"{title} {verb} {abs(removed):.1%}.")
        return lines

    say(results.noise_note(result), "quiet")
    inputs = (base.moderators, base.loss, base.preset, base.fold_seed, base.history)
    lines = background(space.jobs, "learners", inputs, compare, "Compare noise models")
    if lines:
        st.html("".join(paragraph(line, "quiet") for line in lines))
