"""Widgets that show a value from the draft, and write it back.

The draft alone remembers, so a choice outlives a change of page, a hidden step and an error.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from si_core.errors import InputError
from si_core.ui.data.draft import Draft, UnreadFile
from si_core.ui.data.uploaded_files import UploadMessage, uploaded_files


def attempt(change: Callable[[], object]) -> None:
    """Make a change from a widget's callback, or have the page say why it was not made."""
    uploaded_files().message = None
    try:
        change()
    except InputError as error:
        words = f"That change was not made. {error.words}"
        uploaded_files().message = UploadMessage(words, "error")


def bound(
    owner: Draft | UnreadFile, name: str, value: Any, store: Callable[[Any], object]
) -> dict[str, Any]:
    """The `key` and `on_change` of a widget that shows `value` and hands a new one to `store`."""
    key = f"data-{name}-{owner.serial}"
    # At every run: a widget that the browser loads late sees only the latest one, and would
    # otherwise start blank and hand that back as the user's choice.
    st.session_state[key] = value

    def on_change() -> None:
        attempt(lambda: store(st.session_state[key]))

    return {"key": key, "on_change": on_change}


def setting(draft: Draft, part: str, name: str) -> dict[str, Any]:
    """`bound` for one field of the "roles" or the "preparation"."""
    value = getattr(getattr(draft.settings, part), name)
    shown = list(value) if isinstance(value, tuple) else value
    return bound(draft, name, shown, lambda new: draft.change(part, **{name: new}))


def wording(draft: Draft, part: str, column: str) -> dict[str, Any]:
    """`bound` for one column's entry in the "labels" or the "units"."""

    def store(text: str) -> None:
        words = getattr(draft.settings, part) | {column: text.strip()}
        if words[column] == "":
            del words[column]
        draft.settings = replace(draft.settings, **{part: words})

    current = getattr(draft.settings, part).get(column, "")
    return bound(draft, f"{part}-of-{column}", current, store)


def with_current(options: Iterable[Any], current: Iterable[Any]) -> list[Any]:
    """`options`, and whatever is already chosen even if it is no longer among them."""
    chosen = [value for value in current if value is not None]
    return list(dict.fromkeys([*options, *chosen]))
