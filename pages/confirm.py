import streamlit as st

st.title("Confirm")
