"""Results as Plotly dictionaries."""
