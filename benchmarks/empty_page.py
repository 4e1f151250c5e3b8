"""The yardstick for Explore: one slider and one chart, in a fragment if the address says so."""

import streamlit as st


def page() -> None:
    value = st.slider("Strictness (λ)", 0.1, 3.0, 1.0, 0.05)
    st.plotly_chart({"data": [{"type": "scatter", "x": [0, value], "y": [0, 1]}]}, key="chart")


if "fragment" in st.query_params:
    st.fragment(page)()
else:
    page()
