"""The primary analysis, the log and the downloads."""

from si_core.ui.gate import open_page
from si_core.ui.report import report

space = open_page("Report")
if space:
    report(space)
