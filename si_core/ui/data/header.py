"""What stands above every step: saving, forgetting, and word of the last upload or change."""

import streamlit as st

from si_core.ui import state
from si_core.ui.data.adoption import project_file_maker
from si_core.ui.data.draft import Draft
from si_core.ui.data.uploaded_files import UploadedFiles
from si_core.ui.navigation import link_to
from si_core.ui.text import say
from si_core.ui.widgets import download


def show(files: UploadedFiles) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Data", anchor=False, width="content")
        say(_waiting_changes(), "quiet")
        if files.draft is not None:
            _offer_project_file(files.draft)
        if files.holds_data:
            _offer_to_forget()
    with st.container():
        if files.message is not None:
            with st.container(horizontal=True, vertical_alignment="center"):
                say(files.message.words, files.message.kind)
                if files.message.next_page:
                    link_to(files.message.next_page)


def _waiting_changes() -> str:
    draft = state.waiting_draft()
    if draft is not None and draft.has_file_of(state.workspace().draft):
        return "Your changes are waiting. The other pages get them in step 5."
    return ""


def _offer_project_file(draft: Draft) -> None:
    """It holds what this page shows, whether or not the other pages have been given that yet."""
    if draft.absent_roles():
        waits_for = "the roles"
    elif draft.problem() is not None:
        waits_for = "step 3"
    else:
        download("Project file", "project.json", project_file_maker(draft))
        return
    st.button(f"Project file: waits for {waits_for}", icon=":material/download:", disabled=True)


def _offer_to_forget() -> None:
    with st.popover("Forget my data", icon=":material/delete:"):
        say(
            "This removes your files, preparation, log, checks and lock from the server at "
            "once. To keep your work, download the project file first."
        )
        st.button("Forget them now", type="primary", on_click=state.forget)
