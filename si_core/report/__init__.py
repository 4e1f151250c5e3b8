"""Figures, sentences and the HTML report. Nothing here imports Streamlit."""
