"""The version of MRT Explorer."""

__version__ = "0.3.0"
