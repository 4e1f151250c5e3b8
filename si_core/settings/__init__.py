"""Frozen settings, and the versioned file that holds them."""
