"""The page's two halves."""

import streamlit as st

from si_core.ui.inputs import kept_option
from si_core.ui.simulate.planning import show_planning
from si_core.ui.simulate.studies import show_studies

_PARTS = {"Test the method": show_studies, "Plan a trial": show_planning}


with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Simulate", anchor=False, width="content")
    part = st.segmented_control(
        "What to do",
        list(_PARTS),
        required=True,
        label_visibility="collapsed",
        **kept_option("simulate-part", _PARTS),
    )
_PARTS[part]()
