"""The Learn page's lessons, one a module: its numbers, its figure and its words."""

from si_core.learn import curse, hard_edge, shopping, soft_edge, splitting, subgroup, trade, trial

# A lesson's place here is its number in a URL, so a new one goes at the end.
LESSONS = (
    trial.LESSON,
    curse.LESSON,
    splitting.LESSON,
    hard_edge.LESSON,
    soft_edge.LESSON,
    trade.LESSON,
    shopping.LESSON,
    subgroup.LESSON,
)
