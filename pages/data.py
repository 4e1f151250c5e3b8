"""The Data page: one step at a time, between the lines that stand for the others."""

import streamlit as st

from si_core.ui.data import adoption, candidates, decisions, finish, header, roles, source, steps
from si_core.ui.data.draft import Step
from si_core.ui.data.uploaded_files import uploaded_files

STEPS_ON_A_FILE = {
    Step.ROLES: roles.show,
    Step.DECISIONS: decisions.show,
    Step.CANDIDATES: candidates.show,
    Step.WAY_ON: finish.show,
}


def show() -> None:
    files = uploaded_files()
    if files.draft is not None:
        adoption.follow_other_pages(files.draft)
    step = steps.current_step(files)
    header.show(files)
    steps.lines_before(files, step)
    with st.container(key=f"data-step-{step}"):
        steps.heading(step)
        if files.draft is None or step == Step.FILE:
            source.show(files)
        else:
            STEPS_ON_A_FILE[step](files.draft)
    steps.lines_after(files, step)


steps.install_style()
with st.container(key="data-page"):
    show()
