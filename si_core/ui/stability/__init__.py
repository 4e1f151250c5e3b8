"""The tabs of the Stability page."""
