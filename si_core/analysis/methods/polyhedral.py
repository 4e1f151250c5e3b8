"""Polyhedral intervals after the plain lasso."""

from functools import partial

from si_core.analysis.methods.base import Method, penalty_of, unrandomized
from si_core.inference.polyhedral import polyhedral_intervals
from si_core.settings.analysis import AnalysisSettings


def _refuses(settings: AnalysisSettings) -> str:
    if penalty_of(settings).straight:
        return ""
    return (
        f"The polyhedral interval is defined for the lasso only, not {settings.penalty}: leave "
        "that method out, or choose the lasso."
    )


POLYHEDRAL = Method(
    name="polyhedral",
    label="Polyhedral",
    colour="#009E73",
    symbol="triangle-up",
    unbounded=True,
    run=partial(unrandomized, polyhedral_intervals),
    refuses=_refuses,
    subject="Polyhedral intervals",
    adjustment="allow for the fact that these terms were picked from the same data",
    reading="Polyhedral intervals are valid, but can be far too wide to use.",
    comparison="the polyhedral intervals of Lee et al. (2016), for the lasso without randomization",
)
