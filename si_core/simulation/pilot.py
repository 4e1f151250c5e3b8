"""What a plan takes from an earlier trial. Who was treated in it is never used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from si_core.analysis.effect import is_yes_no
from si_core.arrays import Floats
from si_core.design.layout import columns_of, lay_out
from si_core.design.matrix import standardize
from si_core.design.sample import Sample, complete_cases, gap_notes
from si_core.errors import InputError
from si_core.notes import SYNTHETIC, Note
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

_NO_NOISE = 1e-6  # of the outcome's SD


def treatment_probability(sample: Sample) -> Floats:
    """Each row's. Where the trial did not record it, the share that was treated."""
    if sample.probability is None:
        return np.full(len(sample), sample.treatment.mean())
    return sample.probability


def randomization_sentence(lowest: float, mean: float, highest: float) -> str:
    if f"{lowest:.3g}" == f"{highest:.3g}":
        return (
            "At each available decision point, the participant will be randomized to treatment "
            f"with probability {mean:.3g}."
        )
    return (
        "At each available decision point, the participant will be randomized to treatment with a "
        f"probability between {lowest:.3g} and {highest:.3g} (mean {mean:.3g})."
    )


def standard_deviations(size: float) -> str:
    if abs(size) == 1:
        return f"{size:g} standard deviation"
    return f"{size:g} standard deviations"


def origin_words(synthetic: bool, participants: int) -> str:
    if synthetic:
        return f"a synthetic (made-up) trial of {participants:,} participants"
    return f"an earlier trial of {participants:,} participants"


@dataclass(frozen=True, eq=False)
class PilotTrial:
    """All that the formula for the overall effect needs of an earlier trial."""

    outcome_name: str
    yes_no: bool  # whether the outcome is only ever 0 or 1
    labels: Mapping[str, str]  # the plain names that its columns were given
    synthetic: bool
    data_hash: str
    participants: int
    decisions: float  # analysed, for the average participant
    probability: Floats  # of each row
    controls: tuple[str, ...]  # the variables
    outcome_sd: float  # of what the controls leave
    # A row's part in the estimate's variance, in squared SDs: 1 / (p (1 - p)) if p is constant.
    row_variance: float
    # mean(rows^2) / mean(rows)^2, by which unequal stays inflate the variance between people.
    inequality: float
    notes: tuple[Note, ...]

    def label(self, column: str) -> str:
        return self.labels.get(column, column)

    @classmethod
    def of(cls, trial: Trial, controls: Sequence[str]) -> "PilotTrial":
        layout = lay_out(trial, AnalysisSettings(moderators=(), controls=controls))  # type: ignore[arg-type]
        sample, gaps = complete_cases(trial, layout.columns)
        weight = np.ones(len(sample))
        if sample.row_weight is not None:
            weight = sample.row_weight / sample.row_weight.mean()

        predictors = standardize(sample, layout.controls)[0].dense().T
        root = np.sqrt(weight)
        coefficients = np.linalg.lstsq(predictors * root[:, None], sample.outcome * root)[0]
        residual = sample.outcome - predictors @ coefficients
        outcome_sd = float(np.sqrt(np.mean(weight * residual**2)))
        if outcome_sd <= _NO_NOISE * sample.outcome.std():
            raise InputError(
                f"The controls predict {trial.outcome_name} exactly, so one of them must hold the "
                "outcome itself: leave it out."
            )

        probability = treatment_probability(sample)
        squared_scores = (weight * residual / outcome_sd) ** 2 / (probability * (1 - probability))
        stays = np.bincount(sample.participant, weight)
        notes = [*layout.notes, *gap_notes(trial, sample, gaps)]
        if trial.settings.synthetic:
            notes.insert(0, SYNTHETIC)
        return cls(
            outcome_name=trial.outcome_name,
            yes_no=is_yes_no(trial),
            labels=trial.settings.labels,
            synthetic=trial.settings.synthetic,
            data_hash=trial.data_hash,
            participants=len(stays),
            decisions=float(stays.mean()),
            probability=probability,
            controls=tuple(columns_of(layout.controls)),
            outcome_sd=outcome_sd,
            row_variance=float(squared_scores.mean()),
            inequality=float(np.mean(stays**2) / stays.mean() ** 2),
            notes=tuple(notes),
        )
