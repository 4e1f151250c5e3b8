"""The switches for the two sharpenings. One that is refused is left off, and the page says why."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from si_core.analysis.problem import problem_key
from si_core.analysis.sharpening import SharpeningError, why_not
from si_core.notes import listing
from si_core.settings.analysis import SHARPENINGS, AnalysisSettings
from si_core.ui.inputs import kept_value
from si_core.ui.labels import CONTROLS, control
from si_core.ui.state import Workspace

Value = TypeVar("Value")

# Names in a workspace's memo.
_LEFT_OFF = "sharpenings left off"
_REFUSED = "sharpenings refused"
_NEEDS_TICK = "First say on the Data page that each outcome is complete before the next decision."


def wanted(space: Workspace) -> AnalysisSettings:
    """The workspace's settings, with any sharpening that was left off asked for again."""
    return replace(space.analysis, **space.memo.get(_LEFT_OFF, {}))


def usable(space: Workspace, settings: AnalysisSettings) -> tuple[AnalysisSettings, str]:
    """The settings without what is known to be refused, and the words that say so."""
    refused = space.memo.get(_REFUSED, {}).get(problem_key(space.trial, settings), {})
    reasons = {}
    for name in SHARPENINGS:
        if not settings[name]:
            continue
        reason = why_not(name, space.trial, settings) or refused.get(name)
        if reason:
            reasons[name] = reason
    words = []
    for why in dict.fromkeys(reasons.values()):
        labels = [f"“{CONTROLS[name][0]}”" for name in reasons if reasons[name] == why]
        words.append(f"Left off: {listing(labels)}, because {why}.")
    off: dict[str, Any] = dict.fromkeys(reasons, False)
    return replace(settings, **off), " ".join(words)


def learn(space: Workspace, settings: AnalysisSettings, error: SharpeningError) -> None:
    """Keep a refusal that only a fit could show."""
    refused = space.memo.setdefault(_REFUSED, {})
    refused[problem_key(space.trial, settings)] = {error.name: error.reason}


def sharpened(space: Workspace, run: Callable[[], Value]) -> tuple[Value, str]:
    """`run()`, once the workspace's settings are `usable`; and the words on what is left off."""
    settings = wanted(space)

    def settle() -> str:
        space.analysis, words = usable(space, settings)
        off = [name for name in SHARPENINGS if settings[name] != space.analysis[name]]
        space.memo[_LEFT_OFF] = dict.fromkeys(off, True)
        return words

    try:
        words = settle()
        return run(), words
    except SharpeningError as error:
        learn(space, settings, error)
        words = settle()
        return run(), words


def choose(space: Workspace, chosen: dict[str, Any]) -> None:
    space.analysis = replace(space.analysis, **chosen)
    space.memo[_LEFT_OFF] = {}


def demo_switch(space: Workspace) -> None:
    """One switch for both. The demo's outcomes are known to be complete in time."""
    now = wanted(space)
    was = now.history or now.people_differ
    if st.toggle(**control("sharpenings"), value=was, key=space.key("sharpenings")) != was:
        choose(space, dict.fromkeys(SHARPENINGS, not was))


def switches(space: Workspace, prefix: str = "") -> dict[str, Any]:
    """One for each. Only the Data page can vouch for what `history` assumes."""
    now = wanted(space)
    chosen = {}
    for name in SHARPENINGS:
        barred = name == "history" and space.chosen and not (space.initial.history or now.history)
        look = control(name)
        if barred:
            look["help"] = _NEEDS_TICK
        key = space.key(prefix + name)
        # Explore keeps its switches in the workspace's settings. Others must keep their own.
        value = kept_value(key, now[name]) if prefix else {"value": now[name], "key": key}
        chosen[name] = st.toggle(**look, **value, disabled=barred)
    return chosen
