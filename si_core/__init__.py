"""MRT Explorer."""
