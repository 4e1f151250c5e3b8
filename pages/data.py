"""The Data page's steps, in order. Each appears once the one before it is settled."""

import streamlit as st

from si_core.errors import InputError
from si_core.ui.data import adoption, audit, finish, moderators, preparation, roles, source
from si_core.ui.data.uploaded_files import uploaded_files


def show() -> None:
    st.title("Data", anchor=False)
    files = uploaded_files()
    draft = files.draft
    if draft is not None:
        adoption.follow_other_pages(draft)
    with st.container():
        source.show(files)
    if draft is None or files.unread is not None:
        return
    with st.container():
        roles.show(draft)
    if not draft.roles_confirmed or draft.absent_roles():
        return

    st.header("3. What is in the data", anchor=False)
    trial = None
    with st.container():
        try:
            trial = draft.trial()
        except InputError as error:
            audit.show_problem(draft, error)
        else:
            audit.show(draft, trial)
    preparation.show(draft, trial)  # even after an error, since the way out may be here
    if trial is not None:
        choices = moderators.show(draft)
        if choices is not None:
            finish.show(draft, choices)


show()
