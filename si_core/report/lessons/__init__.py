"""The lessons of the Learn page: their words, their controls and their figures."""

from si_core.report.lessons import curse, hard_edge, shopping, soft_edge, splitting, trade, trial

# A lesson's place here is its number in a URL, so a new one goes at the end.
LESSONS = tuple(
    module.LESSON for module in (trial, curse, splitting, hard_edge, soft_edge, trade, shopping)
)
