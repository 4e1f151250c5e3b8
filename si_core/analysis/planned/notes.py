"""The notes on a planned or a pooled analysis as a whole."""

import numpy as np

from si_core.analysis.effect import scale_notes
from si_core.analysis.planned.model import PlannedModel
from si_core.notes import Note


def notes_on(model: PlannedModel) -> tuple[Note, ...]:
    scale = scale_notes(model.trial, model.ratio, "the ratio scale")
    return (*model.notes, *scale, *_over_all_decision_points(model))


def _over_all_decision_points(model: PlannedModel) -> list[Note]:
    """A distal effect as R gives it, for a reader who would otherwise see two figures disagree."""
    trial = model.trial
    if not trial.distal or trial.availability is None or model.ratio:
        return []
    rows = np.bincount(trial.participant)
    share_available = rows.sum() / (rows / trial.availability).sum()
    if np.isclose(share_available, 1) or not model.overall.has_interval:
        return []
    overall = model.overall.estimate
    return [
        Note(
            f"The overall effect, {overall:.3g}, is an average over the available decision points, "
            f"which are {share_available:.0%} of all. With the others counted as no effect, as in "
            f"dcee from R's MRTAnalysis, it is {share_available * overall:.3g}."
        )
    ]
