"""How large a search is, before anything is fitted."""

from typing import NamedTuple

from si_core.design.layout import lay_out
from si_core.design.matrix import standardize
from si_core.design.sample import complete_cases
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial


class SetSize(NamedTuple):
    candidates: int  # without the terms that are fixed in advance, constant or duplicates
    rows: int  # that have every moderator and control


def set_size(trial: Trial, settings: AnalysisSettings) -> SetSize:
    """Counted as the analysis with these settings counts them."""
    layout = lay_out(trial, settings)
    sample, _ = complete_cases(trial, layout.columns)
    _, useless = standardize(sample, layout.terms)
    searched = [
        term for term in layout.terms if term not in useless and term.key not in layout.always
    ]
    return SetSize(len(searched), len(sample))
