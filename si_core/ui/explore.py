"""The less usual controls of the Explore page."""

from dataclasses import replace
from typing import Any

import streamlit as st

from si_core.analysis.analyze import run_analysis
from si_core.analysis.methods import METHODS, choosable
from si_core.analysis.result import Analysis
from si_core.design.working import Progress
from si_core.report.text.log import analyses_like
from si_core.settings.analysis import DEFAULTS, LARGEST_SEED, AnalysisSettings
from si_core.ui import controls, results
from si_core.ui.jobs import background, part_of
from si_core.ui.labels import OPTIONS
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say


def next_seed(key: str) -> None:
    st.session_state[key] = (st.session_state[key] + 1) % (LARGEST_SEED + 1)


def advanced(space: Workspace) -> AnalysisSettings:
    now = space.analysis
    methods = [name for name in now.methods if name in DEFAULTS.methods] or DEFAULTS.methods[:1]
    further = [
        name
        for name in choosable()
        if name not in DEFAULTS.methods
        and st.toggle(
            f"Show {METHODS[name].subject.lower()}", name in now.methods, space.key(name),
            METHODS[name].reading,
        )
    ]  # fmt: skip
    chosen: dict[str, Any] = {"methods": (*methods, *further)}
    for name in OPTIONS:
        chosen[name] = controls.choice_box(space, name, now[name], key=space.key(name))
    chosen["fold_seed"] = controls.seed_box("fold_seed", now.fold_seed, key=space.key("fold_seed"))
    return controls.with_choices(now, chosen)


def count(space: Workspace, result: Analysis) -> str:
    """Log the result, and say where it stands if it is not the only one."""
    project = space.project
    entry = project.record(result)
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


def noise_models(space: Workspace, result: Analysis) -> None:
    """Comparing them shows no effect, so it is no further analysis."""
    base = replace(result.settings, methods=DEFAULTS.methods[:1], learner=DEFAULTS.learner)

    def compare(progress: Progress) -> list[str]:
        lines, titles = [], OPTIONS["learner"]
        for done, (name, title) in enumerate(titles.items()):
            part = part_of(progress, done, 1, len(titles))
            removed = run_analysis(result.trial, replace(base, learner=name), part).noise_removed
            lines.append(f"{title} {'removes' if removed >= 0 else 'adds'} {abs(removed):.1%}.")
        return lines

    say(results.noise_note(result), "quiet")
    inputs = (base.moderators, base.loss, base.preset, base.fold_seed, base.history)
    if lines := background(space.jobs, "learners", inputs, compare, "Compare noise models"):
        st.html("".join(paragraph(line, "quiet") for line in lines))
