"""Lock, explore, confirm: three visible steps."""

import streamlit as st

from si_core.notes import counted
from si_core.ui import confirm
from si_core.ui.gate import count_rows, open_page
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import say


def show(space: Workspace) -> None:
    locked = space.project.locked
    result = None if locked is None else locked.result
    chosen = None
    if result is None:
        confirm.guarantee(space)

    with st.container(border=True), calmly():
        st.subheader("1. Lock", anchor=False)
        if locked is None:
            confirm.lock_step(space)
        else:
            confirm.lock_summary(space, locked)

    with st.container(border=True), calmly():
        st.subheader("2. Explore", anchor=False)
        if locked is None:
            say("Try anything, as often as you like, on outcomes with noise added.", "quiet")
        elif result is None:
            chosen = confirm.explore_step(space, locked)
        elif result.confirmed:
            say(f"Finished: you chose {counted(len(result.confirmed), 'term')}.", "quiet")
        else:
            say("Finished: you chose no term.", "quiet")

    with st.container(border=True), calmly():
        st.subheader("3. Confirm", anchor=False)
        if locked is not None and result is not None:
            confirm.show_confirmed(space, locked, result)
            count_rows(space, result)
        elif locked is not None and chosen is not None:
            confirm.confirm_step(space, locked, chosen)
        else:
            confirm.confirm_step_ahead(space)


space = open_page("Look around first, confirm at the end")
if space:
    show(space)
