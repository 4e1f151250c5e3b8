"""The widgets that set an analysis. Explore and Confirm share them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from si_core.design.losses import LOSSES
from si_core.design.set_size import set_size
from si_core.errors import InputError
from si_core.notes import counted
from si_core.report.text.numbers import percent
from si_core.report.text.words import SET_TITLES
from si_core.settings.analysis import LARGEST_SEED, AnalysisSettings
from si_core.trial.model import Trial
from si_core.ui.labels import OPTIONS, control
from si_core.ui.state import Workspace

SLIDERS = {"tau": (0.1, 2.0), "lam": (0.1, 3.0)}
OWN = "own"  # the list of moderators that came with the settings
LEVELS = (0.8, 0.9, 0.95, 0.99)


def remembered(space: Workspace, name: str, make: Any) -> Any:
    """Something that depends only on the workspace, worked out once."""
    if name not in space.memo:
        space.memo[name] = make()
    return space.memo[name]


def slider(space: Workspace, name: str, value: float, **options: Any) -> float:
    """Its range stretches to take in a value that came from a settings file."""
    start = space.initial[name]
    low, high = min(SLIDERS[name][0], start), max(SLIDERS[name][1], start)
    keywords = control(name) | options
    return st.slider(min_value=low, max_value=high, value=value, step=0.05, format="%g", **keywords)


def select(name: str, titles: Mapping[Any, str], value: Any, **options: Any) -> Any:
    """A list box for one of `CONTROLS`, over the keys of `titles`."""
    return st.selectbox(
        options=list(titles),
        index=list(titles).index(value),
        format_func=titles.__getitem__,
        **control(name),
        **options,
    )


def level_box(space: Workspace, value: float, **options: Any) -> float:
    levels = sorted({*LEVELS, space.initial.level, value})
    return select("level", {level: percent(level) for level in levels}, value, **options)


def seed_box(name: str, value: int, **options: Any) -> int:
    return st.number_input(
        **control(name), min_value=0, max_value=LARGEST_SEED, value=value, **options
    )


def set_name(settings: AnalysisSettings) -> str:
    return settings.moderators if isinstance(settings.moderators, str) else OWN


def set_box(space: Workspace, value: str, **options: Any) -> str | tuple[str, ...]:
    titles = remembered(space, "set titles", lambda: _set_titles(space.trial, space.initial))
    name = select("moderators", titles, value, **options)
    return space.initial.moderators if name == OWN else name


def _set_titles(trial: Trial, settings: AnalysisSettings) -> dict[str, str]:
    titles = {} if isinstance(settings.moderators, str) else {OWN: "Your list"}
    for name, title in SET_TITLES.items():
        try:
            size = set_size(trial, replace(settings, moderators=name))
            titles[name] = f"{title} ({counted(size.candidates, 'term')})"
        except InputError:
            titles[name] = f"{title} (not available)"
    return titles


def choice_box(space: Workspace, name: str, value: str, **options: Any) -> str:
    titles = dict(OPTIONS[name])
    titles.setdefault(space.initial[name], space.initial[name])
    if name == "loss":
        suited = remembered(space, "losses", lambda: _losses_that_suit(space.trial))
        titles = {loss: title for loss, title in titles.items() if loss in suited or loss == value}
    return select(name, titles, value, **options)


def _losses_that_suit(trial: Trial) -> set[str]:
    return {name for name, loss in LOSSES.items() if loss.suits(trial)}


def with_choices(settings: AnalysisSettings, chosen: dict[str, Any]) -> AnalysisSettings:
    """A `gamma` belongs to the penalty that it came with."""
    if chosen.get("penalty", settings.penalty) != settings.penalty:
        chosen = chosen | {"gamma": None}
    return replace(settings, **chosen)
