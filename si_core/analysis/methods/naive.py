"""Ordinary intervals after the plain pick. They are shown to teach that they are wrong."""

from functools import partial

from si_core.analysis.methods.base import Method, unrandomized
from si_core.inference.ordinary import ordinary_intervals

NAIVE = Method(
    name="naive",
    label="Naive (not valid after selection)",
    colour="#CC79A7",
    symbol="x",
    valid=False,
    run=partial(unrandomized, lambda fit, _, level: ordinary_intervals(fit, level)),
    subject="Naive intervals (not valid after selection)",
    adjustment="ignore that the terms were picked from the same data, and are not valid",
    reading="Naive intervals ignore that the terms were picked, so they look surer than they are.",
    comparison="naive intervals that ignore the selection and are not valid after it",
)
