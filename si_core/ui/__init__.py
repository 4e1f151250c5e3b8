"""State, shared widgets and background jobs: the only package that imports Streamlit."""
