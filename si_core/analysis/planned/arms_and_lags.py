"""A planned analysis's overall effect again: for every arm, and at later decision points."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis import cache
from si_core.analysis.answers.question import Question
from si_core.analysis.effect import MEANINGS, Effect, meaning_of
from si_core.analysis.planned.model import PlannedColumns, PlannedModel
from si_core.arrays import Floats
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import MAYBE_LATE, NOT_CONVERGED, OK
from si_core.notes import SYNTHETIC, Caution, Note, counted, listing
from si_core.settings.analysis import as_count
from si_core.trial.audit.arms import check_missing_outcomes
from si_core.trial.audit.cells import suspected_codes, wild_cells
from si_core.trial.model import Trial
from si_core.trial.variants import variant
from si_core.trial.wording import quoted, spell

LATER_POINTS = 5
NO_ESTIMATE = "no estimate"
_MOST_LATER = 100


class OverallRow(NamedTuple):
    label: str | int  # an arm, or a lag
    n_rows: int
    n_participants: int
    effect: Effect
    means: tuple[float, float]  # of the outcome: untreated, then treated


@dataclass(frozen=True, eq=False)
class OverallEffects:
    question: Question
    by: str  # "arm" or "lag"
    rows: tuple[OverallRow, ...]
    comparator: tuple[str, ...]
    notes: tuple[Note, ...]

    def table(self) -> pd.DataFrame:
        comparator = " or ".join(self.comparator) or "untreated"
        table = pd.DataFrame(
            {
                self.by: row.label,
                "comparator": comparator,
                "n_rows": row.n_rows,
                "n_participants": row.n_participants,
                **row.effect.as_row(),
            }
            for row in self.rows
        )
        table.attrs["notes"] = self.notes
        return table


def has_arms(trial: Trial) -> bool:
    """Whether more than one arm can be set against the comparator."""
    if trial.panel is None or trial.panel.arms is None:
        return False
    return len(trial.panel.arms.active) > 1


def why_no_later(trial: Trial) -> str:
    if not trial.settings.roles.time or trial.panel is None:
        return "The effect at later decision points needs a time column: choose one."
    if trial.distal:
        return "The outcome has one value for each participant, so it has no later values."
    if trial.panel.series is None:
        return (
            "Some filtered rows repeat a participant and time, so later decision points cannot be "
            "counted: correct them, or leave repeated rows out."
        )
    if trial.panel.series.longest < 2:
        return "No participant has a second decision point."
    return ""


def effect_of_each_arm(model: PlannedModel) -> OverallEffects:
    trial, panel = model.trial, model.trial.panel
    if panel is None or panel.arms is None:
        raise InputError(
            "This trial was not read by arm: give each arm's probability, and say which arm is "
            "the untreated one that the others are compared with."
        )
    arms = panel.arms
    rows = []
    notes = _synthetic_notes(trial)
    for arm in arms.active:
        name = arms.names[arm]
        if (arm,) == arms.treated:
            rows.append(_row(name, model.columns, model.level))
            continue
        row, refit_notes = _refit(model, name, arm=arm)
        pair = arms.pair((arm,))
        missing = check_missing_outcomes(trial.settings.roles.outcome, panel.outcome, pair)
        rows.append(row)
        notes += _cautions_for(f"For {quoted([name])}", [*refit_notes, *missing])
    return OverallEffects(Question.of("arms"), "arm", tuple(rows), trial.comparator, tuple(notes))


def effect_at_each_lag(model: PlannedModel, points: int = LATER_POINTS) -> OverallEffects:
    points = as_count("points", points, 1, _MOST_LATER)
    trial, panel = model.trial, model.trial.panel
    reason = why_no_later(trial)
    if reason:
        raise InputError(reason)
    assert panel is not None and panel.series is not None
    preparation, series = trial.settings.preparation, panel.series
    rows = []
    notes = [*_synthetic_notes(trial), *series.notes()]
    for lag in range(min(points + 1, series.longest)):
        if lag == preparation.outcome_lag and preparation.outcome_window == 1:
            rows.append(_row(lag, model.columns, model.level))
            continue
        row, refit_notes = _refit(model, lag, lag=lag)
        outcome = series.ahead(lag)[panel.place]
        missing = check_missing_outcomes(trial.settings.roles.outcome, outcome, panel.pair)
        rows.append(row)
        when = f"{counted(lag, 'decision point')} later"
        notes += _cautions_for(when, [*refit_notes, *missing])
    notes += _odd_values(trial, series.values)
    question = Question.of("later", points=points)
    return OverallEffects(question, "lag", tuple(rows), trial.comparator, tuple(notes))


def _cautions_for(subject: str, notes: list[Note]) -> list[Caution]:
    return [Caution(f"{subject}: {note.fact}", advice=note.advice) for note in notes]


def _synthetic_notes(trial: Trial) -> list[Note]:
    return [SYNTHETIC] if trial.settings.synthetic else []


def _row(label: str | int, columns: PlannedColumns, level: float) -> OverallRow:
    sample = columns.sample
    effect = columns.overall_effect(level)
    return OverallRow(label, len(sample), len(sample.ids), effect, columns.means)


def _refit(model: PlannedModel, label: str | int, **change: int) -> tuple[OverallRow, list[Note]]:
    key = ("overall again", model.level, tuple(change.items()))
    return cache.remember_under(model.key, key, partial(_fit_variant, model, label, change))


def _fit_variant(
    model: PlannedModel, label: str | int, change: dict[str, int]
) -> tuple[OverallRow, list[Note]]:
    """With the same moderators and controls. What cannot be fitted gets a status and a note."""
    settings = model.settings
    if isinstance(settings.moderators, str):  # a set, which the variant has too few columns for
        settings = replace(settings, moderators=tuple(term.name for term in model.candidates))

    def blank(status: str, why: Note) -> tuple[OverallRow, list[Note]]:
        effect = Effect.blank(status, settings.ratio)
        return OverallRow(label, 0, 0, effect, (math.nan, math.nan)), [why]

    try:
        other = variant(model.trial, model.columns.names, **change)
        row = _row(label, PlannedColumns.of(other, settings), settings.level)
    except ConvergenceError:
        return blank(NOT_CONVERGED, MEANINGS[NOT_CONVERGED].as_caution())
    except InputError as error:
        return blank(NO_ESTIMATE, Note(f"there is no estimate. {error.words}"))
    notes = list(other.notes)
    if other.suspect and row.effect.has_interval:
        row = row._replace(effect=replace(row.effect, status=MAYBE_LATE))
        notes.append(MEANINGS[MAYBE_LATE].as_caution(listing(other.suspect)))
    elif row.effect.status != OK:
        notes.append(meaning_of(row.effect.status, other).as_caution())
    return row, notes


def _odd_values(trial: Trial, values: Floats) -> list[Note]:
    """The audit saw only the analysed rows' outcomes, and later ones come from any row."""
    name = trial.settings.roles.outcome
    values = values[~np.isnan(values)]
    odd = list(suspected_codes(values))
    offset = trial.settings.preparation.log.get(name)
    if offset is None:
        odd += values[wild_cells(values)].tolist()
    else:
        values = values[values + offset > 0]
        odd += values[wild_cells(np.log(values + offset))].tolist()
    if not odd:
        return []
    return [
        Caution(
            f"Over all decision points, available or not, {name} holds "
            f"{listing(map(spell, sorted(set(odd))))}, far from its other values, and these "
            "effects take that as real.",
            advice="If it is a slip or a code for missing, declare it.",
        )
    ]
