"""A planned analysis's overall effect again: for every arm, and at later decision points."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis import cache
from si_core.analysis.effect import ADVICE, DIFFERENCE, LOG_RATIO, Effect, effects_of
from si_core.analysis.planned.model import INTERCEPT, AsPlanned, Columns
from si_core.design.layout import columns_of
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import MAYBE_LATE, NOT_CONVERGED, OK
from si_core.notes import SYNTHETIC, Caution, Note, counted, listing
from si_core.settings.planned import PlannedSettings
from si_core.trial.audit.arms import check_missing_outcomes
from si_core.trial.audit.cells import suspected_codes, wild_cells
from si_core.trial.model import Trial
from si_core.trial.variants import variant
from si_core.trial.wording import quoted, spell

LATER_POINTS = 5
NO_ESTIMATE = "no estimate"


class Line(NamedTuple):
    label: str | int  # an arm, or a lag
    n_rows: int
    n_participants: int
    effect: Effect
    means: tuple[float, float]  # of the outcome: untreated, then treated


@dataclass(frozen=True, eq=False)
class Alongside:
    by: str  # "arm" or "lag"
    lines: tuple[Line, ...]
    comparator: tuple[str, ...]
    notes: tuple[Note, ...]

    def table(self) -> pd.DataFrame:
        against = {"comparator": " or ".join(self.comparator) or "untreated"}
        table = pd.DataFrame(
            {self.by: label, **against, "n_rows": rows, "n_participants": people, **effect.as_row()}
            for label, rows, people, effect, _ in self.lines
        )
        table.attrs["notes"] = self.notes
        return table


def has_arms(trial: Trial) -> bool:
    """Whether more than one arm can be set against the comparator."""
    return bool(trial.panel and trial.panel.arms and len(trial.panel.arms.active) > 1)


def why_no_later(trial: Trial) -> str:
    if not trial.settings.roles.time or trial.panel is None:
        return "The effect at later decision points needs a time column: choose one."
    if trial.distal:
        return "The outcome has one value for each participant, so it has no later values."
    if trial.panel.series is None:
        return (
            "Some filtered rows repeat a participant and time, so later decision points cannot be "
            "counted: correct them, or leave repeated rows out (drop_repeats)."
        )
    if trial.panel.series.longest < 2:
        return "No participant has a second decision point."
    return ""


def by_arm(trial: Trial, settings: PlannedSettings, model: AsPlanned) -> Alongside:
    if trial.panel is None or (arms := trial.panel.arms) is None:
        raise InputError(
            "This trial was not read by arm: give each arm's probability, and say which arm the "
            "others are compared with (untreated)."
        )
    lines, notes = [], [SYNTHETIC] * trial.settings.synthetic
    for arm in arms.active:
        name = arms.names[arm]
        if (arm,) == arms.treated:
            lines.append(_line(name, model.columns, settings))
            continue
        line, found = _refit(trial, settings, model, name, arm=arm)
        found += check_missing_outcomes(
            trial.settings.roles.outcome, trial.panel.outcome, arms.pair((arm,)).treatment
        )
        lines.append(line)
        notes += [Caution(f"For {quoted([name])}: {note}") for note in found]
    return Alongside("arm", tuple(lines), trial.comparator, tuple(notes))


def by_lag(trial: Trial, settings: PlannedSettings, model: AsPlanned, points: int) -> Alongside:
    if why := why_no_later(trial):
        raise InputError(why)
    panel, name = trial.panel, trial.settings.roles.outcome
    assert panel is not None and panel.series is not None
    preparation, series = trial.settings.preparation, panel.series
    lines, notes = [], [*[SYNTHETIC] * trial.settings.synthetic, *series.notes()]
    for lag in range(min(points + 1, series.longest)):
        if (lag, 1) == (preparation.outcome_lag, preparation.outcome_window):
            lines.append(_line(lag, model.columns, settings))
            continue
        line, found = _refit(trial, settings, model, lag, lag=lag)
        found += check_missing_outcomes(name, series.ahead(lag)[panel.place], panel.pair.treatment)
        lines.append(line)
        notes += [Caution(f"{counted(lag, 'decision point')} later: {note}") for note in found]
    notes += _odd_values(trial, series.values)
    return Alongside("lag", tuple(lines), trial.comparator, tuple(notes))


def overall_effect(columns: Columns, settings: PlannedSettings) -> Effect:
    main = columns.fit(np.ones((1, len(columns.rows.outcome))), [INTERCEPT])
    return effects_of(main.intervals(np.ones((1, 1)), settings.level), settings.ratio)[0]


def _line(label: str | int, columns: Columns, settings: PlannedSettings) -> Line:
    sample = columns.moderators.sample
    untreated, treated = sample.arm_means(columns.rows.weights)[0].tolist()
    effect = overall_effect(columns, settings)
    return Line(label, len(sample), len(sample.ids), effect, (untreated, treated))


def _refit(
    trial: Trial, settings: PlannedSettings, model: AsPlanned, label: str | int, **change: int
) -> tuple[Line, list[Note]]:
    """With the same moderators and controls. What cannot be fitted gets a status and a note."""
    names = columns_of([*model.columns.moderators.terms, *model.columns.controls.terms])

    def blank(status: str, why: str) -> tuple[Line, list[Note]]:
        scale, none = LOG_RATIO if settings.ratio else DIFFERENCE, math.nan
        effect = Effect(none, none, none, none, none, none, status, scale)
        return Line(label, 0, 0, effect, (none, none)), [Note(why)]

    def fitted() -> tuple[Line, list[Note]]:
        try:
            other = variant(trial, names, **change)
            line = _line(label, Columns.of(other, listed), settings)
        except ConvergenceError:
            return blank(NOT_CONVERGED, f"{ADVICE[NOT_CONVERGED]}.")
        except InputError as error:
            return blank(NO_ESTIMATE, f"there is no estimate. {error}")
        if other.suspect and not math.isnan(line.effect.lower):
            late = line._replace(effect=replace(line.effect, status=MAYBE_LATE))
            return late, [Note(f"{listing(other.suspect)}: {ADVICE[MAYBE_LATE]}.")]
        return line, [Note(f"{ADVICE[status]}.") for status in {line.effect.status} - {OK}]

    listed = settings
    if isinstance(settings.moderators, str):  # a set, which the variant has too few columns for
        listed = replace(settings, moderators=tuple(t.name for t in model.terms().terms))
    key = ("alongside", settings.level, tuple(change.items()))
    line, notes = cache.remember_under(model.key, key, fitted)
    return line, list(notes)


def _odd_values(trial: Trial, values: np.ndarray) -> list[Note]:
    """The audit saw only the analysed rows' outcomes, and later ones come from any row."""
    name, values = trial.settings.roles.outcome, values[~np.isnan(values)]
    odd = list(suspected_codes(values))
    if (offset := trial.settings.preparation.log.get(name)) is None:
        odd += values[wild_cells(values)].tolist()
    else:
        values = values[values + offset > 0]
        odd += values[wild_cells(np.log(values + offset))].tolist()
    words = (
        f"Over all decision points, available or not, {name} holds "
        f"{listing(map(spell, sorted(set(odd))))}, far from its other values, and these effects "
        "take that as real: if it is a slip or a code for missing, declare it."
    )
    return [Caution(words)] * bool(odd)
