"""The version of MRT Explorer."""

__version__ = "0.1.0"
