"""The steps that touch the rows: complete cases, the working model, the loss and the terms."""

from dataclasses import dataclass
from functools import cache as memoized
from functools import partial

from si_core.analysis import cache
from si_core.analysis.effect import scale_notes
from si_core.design.layout import Layout, check_size, lay_out
from si_core.design.learners import learner_key, learner_of
from si_core.design.losses import LOSSES, Loss
from si_core.design.matrix import TermMatrix, standardize
from si_core.design.presets import PRESETS, Preset
from si_core.design.sample import complete_cases, gap_notes
from si_core.design.thin import thin_notes, thin_pick_notes
from si_core.design.working import Progress, WorkingFit, fit_working
from si_core.notes import Caution, Note, listing
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

_PAPER = Caution(
    "The paper preset has no main effect, so an effect that is the same for everyone can show up "
    "as moderation.",
    advice="Use it to reproduce the authors' results, not to draw conclusions.",
)


@dataclass(frozen=True, eq=False)
class Regression:
    """An analysis's regression, row by row. The matrix has its terms in the order of their keys."""

    layout: Layout
    preset: Preset
    loss: Loss
    matrix: TermMatrix
    fitted: WorkingFit
    notes: tuple[Note, ...]


def uncontrolled(names: list[str]) -> str:
    return (
        f"The controls leave out {listing(names)}. That is valid, but costs precision: a moderator "
        "that predicts the outcome can have twice the standard error unless it is a control too."
    )


def regression_for(
    trial: Trial, settings: AnalysisSettings, progress: Progress | None = None, cached: bool = True
) -> Regression:
    """Pass `cached=False` for data that will not be seen again."""
    preset = PRESETS[settings.preset]
    kind = LOSSES[settings.loss]
    learner = learner_key(settings.learner)
    kind.check(trial, preset)
    layout = lay_out(trial, settings)
    if not (kind.least_squares and preset.shrunk_coupling):
        check_size(trial.n_rows * (len(layout.terms) + 1), trial.n_rows, "rows", layout.terms)
    if learner_of(settings.learner).make or trial.probability is None:
        check_size(3 * trial.n_rows * len(layout.controls), trial.n_rows, "rows", layout.controls)

    sample, gaps = complete_cases(trial, layout.columns)
    notes = [*layout.notes, *gap_notes(trial, sample, gaps)]
    standardized = memoized(partial(standardize, sample))  # the controls are often the very terms

    def fit() -> WorkingFit:
        controls, useless = standardized(layout.controls)
        usable = controls.without(useless)
        return fit_working(
            usable, preset, kind.per_arm, settings.learner, settings.fold_seed, progress
        )

    key = (trial.fingerprint, frozenset(gaps), layout.controls, preset, kind.per_arm, learner)
    fitted = cache.remember((*key, settings.fold_seed), fit) if cached else fit()
    notes += [*fitted.notes, *scale_notes(trial, kind.ratio, "the relative_risk loss")]
    if layout.uncontrolled:
        notes.append(Caution(uncontrolled(layout.uncontrolled)))
    if not preset.main_effect:
        notes.append(_PAPER)

    loss = kind(sample.take(fitted.analysed), fitted.working)
    terms = tuple(sorted(layout.terms, key=lambda term: term.key))
    if preset.main_effect:
        matrix, useless = standardized(terms)
    else:
        matrix, useless = standardize(loss.sample, terms, loss.scale)
    useless = loss.unusable(matrix) | useless
    notes += [
        Caution(f"{term.name} was set aside: {useless[term]}.")
        for term in layout.terms
        if term in useless
    ]
    probability = fitted.working.probability
    notes += thin_pick_notes(probability, len(terms) - len(useless), kind.per_arm)
    notes += thin_notes(loss.sample, probability)
    return Regression(layout, preset, loss, matrix.without(useless), fitted, tuple(notes))
