"""Does a result hold up? Each check repeats one analysis with one thing changed.

A new check is a file here with a `Check` and a line in `CHECKS`, and a file in `report/checks/`
that shows it.
"""

from si_core.analysis.result import Analysis
from si_core.checks.check import Check
from si_core.checks.influence import INFLUENCE
from si_core.checks.one_at_a_time import ONE_AT_A_TIME
from si_core.checks.placebo import PLACEBO
from si_core.checks.sets import OTHER_SETS
from si_core.checks.stability import FOLDS, SEEDS
from si_core.checks.sweep import SWEEP

CHECKS: dict[str, Check] = {
    check.name: check
    for check in (SEEDS, FOLDS, SWEEP, OTHER_SETS, INFLUENCE, PLACEBO, ONE_AT_A_TIME)
}


def possible(result: Analysis) -> list[str]:
    """The names of the checks that suit a result. They repeat a pick; a confirmed one has none."""
    if result.confirmed is not None:
        return []
    return [name for name, check in CHECKS.items() if check.suits(result)]


def for_every_report(result: Analysis) -> dict[str, dict[str, int]]:
    """The checks that a report of this result holds even if nobody ran them, with their sizes."""
    sizes = {}
    for name in possible(result):
        size_for = CHECKS[name].size_in_every_report
        if size_for is not None:
            sizes[name] = size_for(result)
    return sizes
