"""The yardstick for Explore: one slider and one chart, tuned as Explore is."""

import streamlit as st


@st.fragment
def page() -> None:
    value = st.slider("Strictness (λ)", 0.1, 3.0, 1.0, 0.05)
    st.plotly_chart({"data": [{"type": "scatter", "x": [0, value], "y": [0, 1]}]}, key="chart")


page()
