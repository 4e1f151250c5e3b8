"""Lock, explore, confirm: three visible steps."""

import streamlit as st

from si_core.notes import counted
from si_core.ui import confirm
from si_core.ui.gate import count_rows, open_page
from si_core.ui.navigation import calmly
from si_core.ui.text import say

if space := open_page("Look around first, confirm at the end"):
    locked = space.project.locked
    result, chosen = locked.result if locked else None, None
    if result is None:
        confirm.guarantee(space)

    with st.container(border=True), calmly():
        st.subheader("1. Lock", anchor=False)
        confirm.lock_summary(space, locked) if locked else confirm.lock_step(space)

    with st.container(border=True), calmly():
        st.subheader("2. Explore", anchor=False)
        if locked is None:
            say("Try anything, as often as you like, on outcomes with noise added.", "quiet")
        elif result is None:
            chosen = confirm.explore_step(space, locked)
        else:
            say(f"Finished: you chose {counted(len(result.confirmed or ()), 'term')}.", "quiet")

    with st.container(border=True), calmly():
        st.subheader("3. Confirm", anchor=False)
        if result:
            confirm.show_confirmed(space, result)
            count_rows(space, result)
        elif locked and chosen is not None:
            if confirm.vouched(space):
                confirm.confirm_step(locked, chosen)
        else:
            say("Choose your terms once, and get intervals that allow for all of it.", "quiet")
