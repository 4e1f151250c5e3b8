"""The effect that was planted in a synthetic trial."""

from collections.abc import Mapping

import numpy as np

from si_core.arrays import Floats
from si_core.design.matrix import TermMatrix
from si_core.design.sample import complete_cases
from si_core.design.terms import parse_terms
from si_core.trial.model import Trial


def planted_effect(trial: Trial, coefficients: Mapping[str, float]) -> Floats:
    """How far each row's effect is from the average one. Each name must be a single term."""
    terms = parse_terms(trial, coefficients)
    sample, _ = complete_cases(trial, {name for term in terms for name in term.columns})
    values = TermMatrix.raw(sample, terms, centred=True).dense()[1:]
    effect = np.array(list(coefficients.values())) @ values
    return effect - effect.mean()
