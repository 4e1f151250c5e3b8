"""The Data page: from an export to a trial, one step at a time. It never shows a result."""

from si_core.ui.data.draft import preload
from si_core.ui.data.page import show

__all__ = ["preload", "show"]
