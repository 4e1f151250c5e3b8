"""The version of MRT Explorer."""

__version__ = "0.2.0"
