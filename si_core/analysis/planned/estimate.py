"""The effect, and moderators that the protocol named: no pick, no noise and no seed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from si_core.analysis.answers.questions import Answering
from si_core.analysis.cache import seal
from si_core.analysis.effect import (
    LOG_RATIO_OF_RATIOS,
    Effect,
    effects_of,
    is_yes_no,
    scale_notes,
    status_notes,
)
from si_core.analysis.planned import arms_and_lags
from si_core.analysis.planned.arms_and_lags import LATER_POINTS, Alongside, overall_effect
from si_core.analysis.planned.model import INTERCEPT, AsPlanned, Columns
from si_core.analysis.planned.tipping import Tipping, tipping_points
from si_core.analysis.problem import check_trial
from si_core.arrays import Floats
from si_core.design.terms import parse_terms
from si_core.errors import ConvergenceError, InputError
from si_core.inference.joint import JointTest
from si_core.notes import SYNTHETIC, Note, listing
from si_core.settings.analysis import as_count, as_names
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial

_USUAL = PlannedSettings()
_MOST_LATER = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Planned(Answering):
    """A planned analysis. All of it but `table` is read-only."""

    settings: PlannedSettings
    overall: Effect
    rows: tuple[tuple[str, Effect], ...]  # the intercept, then each term
    means: tuple[float, float]  # of the outcome: untreated, then treated
    contrasts: Floats  # from the fit's coefficients to those of `rows`
    answers: AsPlanned

    @property
    def model(self) -> AsPlanned:
        return self.answers

    @property
    def terms(self) -> list[str]:
        return [name for name, _ in self.rows[1:]]

    @property
    def n_rows(self) -> int:
        return len(self.model.weighted()[0])

    @property
    def n_participants(self) -> int:
        return len(self.model.weighted()[0].ids)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Your own copy. The intercept is the effect where every term is 0."""
        return self.tabulate()

    def tabulate(self) -> pd.DataFrame:
        return pd.DataFrame([{"term": name, **effect.as_row()} for name, effect in self.rows])

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the table's estimates."""
        names = [name for name, _ in self.rows]
        return pd.DataFrame(self.model.fit.covariance(self.contrasts), names, names)

    def test(self, terms: str | Sequence[str] | None = None) -> JointTest:
        """That some terms, such as a category's levels, are all 0; by default, every moderator."""
        every = self.model.terms().terms
        own = {term.key: at for at, term in enumerate(every, 1)}
        asked = every if terms is None else parse_terms(self.trial, as_names("terms", terms))
        if absent := [term.name for term in asked if term.key not in own]:
            raise InputError(
                f"Only the model's terms can be tested, and {listing(absent)} is not one."
            )
        if not asked:
            raise InputError(
                "There is no moderator to test: the overall effect has its own p-value."
            )
        return self.model.fit.test(self.contrasts[[own[term.key] for term in asked]])

    def arms(self) -> pd.DataFrame:
        """The overall effect of every arm against the comparator, with these same controls."""
        return self.by_arm().table()

    def later(self, *, points: int = LATER_POINTS) -> pd.DataFrame:
        """The overall effect on the outcome at each lag from 0 to `points` decision points."""
        return self.by_lag(points).table()

    def missing_outcomes(self) -> pd.DataFrame:
        """For each arm, the `shift` in its missing outcomes at which `overall` becomes unclear.

        It has no rows where no outcome is missing, or the direction is unclear already.
        """
        return self.tipping().table()

    def by_arm(self) -> Alongside:
        """Internal: `arms`, before it becomes a table."""
        answer = arms_and_lags.by_arm(self.trial, self.settings, self.model)
        self._tell("arms")
        return answer

    def by_lag(self, points: int = LATER_POINTS) -> Alongside:
        """Internal: `later`, before it becomes a table."""
        points = as_count("points", points, 1, _MOST_LATER)
        answer = arms_and_lags.by_lag(self.trial, self.settings, self.model, points)
        self._tell("later", points=points)
        return answer

    def tipping(self) -> Tipping:
        """Internal: `missing_outcomes`, before it becomes a table."""
        return tipping_points(self.trial, self.overall, self.means, is_yes_no(self.trial))

    @property
    def general_notes(self) -> tuple[Note, ...]:
        scale = scale_notes(self.trial, self.settings.ratio, "the ratio scale")
        return (*self.model.columns.notes, *scale)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was done to the trial, and all that bears on this result."""
        rows = (("The overall effect", self.overall), *self.rows)
        flagged = status_notes((name, own.status) for name, own in rows)
        return (*self.trial.notes, *self.general_notes, *flagged)

    def to_html(self) -> str:
        """The report: one HTML page that needs no network."""
        from si_core.report.document import html_of

        return html_of(self)

    def __repr__(self) -> str:
        head = f"{SYNTHETIC}\n" * self.trial.settings.synthetic
        return f"{head}Overall effect {self.overall}\n{self.tabulate().to_string()}"


def estimate(
    trial: Trial,
    moderators: str | Sequence[str] = _USUAL.moderators,
    *,
    controls: Sequence[str] = _USUAL.controls,
    level: float = _USUAL.level,
    scale: str = _USUAL.scale,
) -> Planned:
    """Estimate the overall effect, and how moderators that were named in advance change it.

    Args:
        moderators: columns, levels and products. `a*b` is `a`, `b` and `a:b`. None is centred.
        controls: what else predicts the outcome. The moderators are always controls too.
        level: of every interval.
        scale: "difference", or "ratio" for a yes/no or count outcome, which gives log ratios.

    Raises:
        InputError: naming what cannot be estimated, and why.
    """
    check_trial(trial)
    settings = PlannedSettings(moderators=moderators, controls=controls, level=level, scale=scale)  # type: ignore[arg-type]
    columns = Columns.of(trial, settings)
    matrix, sample = columns.moderators, columns.moderators.sample
    names, f = [INTERCEPT, *(term.name for term in matrix.terms)], matrix.dense()
    try:
        fit = columns.fit(f, names)
        overall = overall_effect(columns, settings) if matrix.terms else None
    except ConvergenceError as error:
        raise InputError(
            f"The ratio did not converge: the coefficient of {error} grows without end, as it does "
            "where a level has no events in an arm. Pool its levels, leave it out, or use a "
            "difference."
        ) from None
    contrasts = np.diag(1 / matrix.scale)
    contrasts[0, 1:] = -matrix.shift[1:] / matrix.scale[1:]
    first, *slopes = effects_of(fit.intervals(contrasts, settings.level), settings.ratio)
    if settings.ratio:
        slopes = [replace(slope, scale=LOG_RATIO_OF_RATIOS) for slope in slopes]
    key = (trial.fingerprint, tuple(matrix.terms), tuple(columns.controls.terms), settings.scale)
    seal(fit)
    return Planned(
        trial=trial,
        settings=settings,
        overall=overall or first,
        rows=tuple(zip(names, [first, *slopes], strict=True)),
        means=tuple(sample.arm_means(columns.rows.weights)[0].tolist()),
        contrasts=contrasts,
        answers=AsPlanned(columns, fit, settings.level, key),
    )
