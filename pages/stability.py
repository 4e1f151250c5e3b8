import streamlit as st

st.title("Stability")
