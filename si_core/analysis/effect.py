"""One effect with its interval, the scale that it is on, and what each status means."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from si_core.brief import BriefView, HidesInternals
from si_core.inference import intervals, joint
from si_core.inference.intervals import Intervals
from si_core.notes import Caution, Note, listing
from si_core.trial.model import Trial

DIFFERENCE = "difference"
LOG_RATIO = "log ratio"
LOG_RATIO_OF_RATIOS = "log ratio of ratios"
_ROW_FIELDS = ("estimate", "lower", "upper", "p_value", "se", "df", "status", "scale")


class Meaning(NamedTuple):
    """Of a status. A manuscript gives the fact, and a page the advice too."""

    fact: str
    advice: str = ""

    def as_caution(self, subject: str = "") -> Caution:
        """The fact follows the `subject` and a colon, if there is one."""
        fact = f"{subject}: {self.fact}." if subject else f"{self.fact}."
        if not self.advice:
            return Caution(fact)
        return Caution(fact, advice=f"{self.advice[0].upper()}{self.advice[1:]}.")


MEANINGS = {
    intervals.FEW_PARTICIPANTS: Meaning(
        "a handful of participants carry it", "read it as a hint, or pool rare levels"
    ),
    intervals.ONE_PARTICIPANT: Meaning(
        "one participant alone determines it, so it has no interval",
        "pool rare levels, or leave it out",
    ),
    intervals.NOT_ESTIMABLE: Meaning(
        "the participants kept back for the interval cannot tell it from the other terms",
        "use the selective interval",
    ),
    intervals.EXTREMELY_WIDE: Meaning(
        "the interval runs past 100 standard errors because a term was barely selected",
        "use the selective interval",
    ),
    intervals.NOT_CONVERGED: Meaning(
        "the fit found no optimum, as happens with separation or too few events",
        "raise lam, pool rare levels, or use a difference",
    ),
    intervals.FEW_ROWS: Meaning(
        "it has under 10 rows in an arm, so it has no interval", "use wider groups"
    ),
    intervals.FEW_EVENTS: Meaning(
        "it has under 10 events in an arm, so it has no ratio", "use wider groups"
    ),
    intervals.OUTSIDE: Meaning(
        "the trial has no rows like this, so it says nothing about the effect there"
    ),
    intervals.NOT_IN_MODEL: Meaning(
        "a variable given has no term in the model, which therefore says nothing about it",
        "leave it out, or ask for its groups",
    ),
    intervals.MAYBE_LATE: Meaning(
        "the variable may have been measured after the decision, and if so this is biased",
        "check when it was recorded",
    ),
    intervals.MAYBE_WRONG: Meaning(
        "the variable seems to hold a slip or a code for missing", "check it, and declare it if so"
    ),
    intervals.EXPLORATORY: Meaning(
        "this estimate was not cleanly confirmed, so it is exploratory and does not carry the "
        "stated guarantee"
    ),
    joint.TOO_MANY: Meaning(
        "the trial is too small to test so many terms at once, so there is no p-value",
        "pool levels, or test fewer terms",
    ),
    joint.TOO_LARGE: Meaning(
        "a test of so many terms would take too long, so there is no p-value",
        "pool levels, or test fewer terms",
    ),
    joint.TOO_READY: Meaning(
        "with so many terms a ratio's joint test rejects too often, so its p-value is too small",
        "pool levels, test fewer terms, or test the difference",
    ),
}

_FACTS_WITH_CLUSTERS = {
    intervals.FEW_PARTICIPANTS: "a handful of clusters carry it",
    intervals.ONE_PARTICIPANT: "one cluster alone determines it, so it has no interval",
    intervals.NOT_ESTIMABLE: (
        "the clusters kept back for the interval cannot tell it from the other terms"
    ),
}


@dataclass(frozen=True)
class Effect(HidesInternals):
    """An effect of the treatment. Where `status` gives it no interval, its numbers are NaN.

    Attributes:
        estimate, lower, upper: the effect and its interval, on its `scale`.
        p_value: two-sided, for no effect.
        se, df: of the plain estimate.
        status: "ok", or what is amiss.
        scale: "difference", "log ratio" or "log ratio of ratios".
        observed: the plain estimate, which no correction for a pick has moved.
        p_adjusted: for an interval that holds together with others; otherwise None.

    Example:
        >>> import si_core as si
        >>> overall = si.estimate(si.demo_trial()).overall
        >>> overall.lower < overall.estimate < overall.upper
        True
    """

    estimate: float
    lower: float
    upper: float
    p_value: float
    se: float
    df: float
    status: str
    scale: str = DIFFERENCE
    observed: float = math.nan
    p_adjusted: float | None = None

    _internals = ("adjusted_for", "as_row", "blank")

    @classmethod
    def blank(cls, status: str, ratio: bool) -> "Effect":
        nan = math.nan
        return cls(nan, nan, nan, nan, nan, nan, status, LOG_RATIO if ratio else DIFFERENCE)

    @property
    def has_interval(self) -> bool:
        """Whether its status leaves it any numbers."""
        return not math.isnan(self.lower)

    @property
    def clear(self) -> bool:
        """Whether the interval lies on one side of zero."""
        return self.lower > 0 or self.upper < 0

    def adjusted_for(self, comparisons: int) -> "Effect":
        """With Bonferroni's p-value for one of so many comparisons."""
        return replace(self, p_adjusted=float(np.minimum(comparisons * self.p_value, 1.0)))

    def _repr_html_(self) -> str:
        return BriefView([str(self)]).html()

    def __str__(self) -> str:
        def spelled(*values: float) -> str:
            return "{:.4g} ({:.4g} to {:.4g})".format(*values)

        text = f"{spelled(self.estimate, self.lower, self.upper)} as a {self.scale}"
        if self.scale != DIFFERENCE:
            text += f", which is a ratio of {spelled(*ratios(vars(self), self.scale).values())}"
        if self.status != intervals.OK:
            text += f": {self.status}"
        return text

    def as_row(self) -> dict[str, Any]:
        row = {name: getattr(self, name) for name in _ROW_FIELDS}
        return row | ratios(row, self.scale)


def meaning_of(status: str, trial: Trial | None) -> Meaning:
    """A status keeps its name in a trial with clusters, where it is about those."""
    if trial is not None and trial.cluster is not None and status in _FACTS_WITH_CLUSTERS:
        return MEANINGS[status]._replace(fact=_FACTS_WITH_CLUSTERS[status])
    return MEANINGS[status]


def status_note(subject: str, status: str, trial: Trial | None = None) -> Caution:
    return meaning_of(status, trial).as_caution(subject)


def status_notes(
    statuses: Iterable[tuple[str, str]], aside: str = "", trial: Trial | None = None
) -> list[Caution]:
    """From names and their statuses, a caution for each status that is not ok."""
    names_by_status: dict[str, list[str]] = {}
    for name, status in statuses:
        if status != intervals.OK:
            names_by_status.setdefault(status, []).append(name)
    return [
        status_note(listing(names) + aside, status, trial)
        for status, names in names_by_status.items()
    ]


def is_yes_no(trial: Trial) -> bool:
    outcome = trial.outcome
    if not set(outcome[:20].tolist()) <= {0, 1}:  # which settles most outcomes at once
        return False
    return bool(((outcome == 0) | (outcome == 1)).all())


def scale_notes(trial: Trial, ratio: bool, alternative: str) -> list[Note]:
    """A yes/no outcome can be analysed on two scales, and a reader must be told which this is."""
    if ratio or not is_yes_no(trial):
        return []
    return [
        Note(
            f"{trial.outcome_name} is yes/no and is analysed as a difference in its probability: "
            "0.05 is 5 percentage points.",
            advice=f"For a ratio, choose {alternative}.",
        )
    ]


def effects_of(found: Intervals, ratio: bool) -> list[Effect]:
    scale = LOG_RATIO if ratio else DIFFERENCE
    observed = np.where(np.isnan(found.estimate), np.nan, found.refit)
    columns = (
        found.estimate,
        found.lower,
        found.upper,
        found.p_value,
        found.se,
        found.df,
        observed,
    )
    effects = []
    for numbers, status in zip(np.array(columns).T.tolist(), found.status, strict=True):
        estimate, lower, upper, p_value, se, df, plain = numbers
        effects.append(Effect(estimate, lower, upper, p_value, se, df, status, scale, plain))
    return effects


def intervals_from(effects: Sequence[Effect]) -> Intervals:
    """The reverse of `effects_of`."""
    found = Intervals.missing(np.arange(len(effects)), "")
    for name in ("estimate", "lower", "upper", "p_value", "se", "df", "status"):
        getattr(found, name)[:] = [getattr(effect, name) for effect in effects]
    found.refit[:] = [effect.observed for effect in effects]
    return found


def effects_table(
    leading: Mapping[str, Any],
    effects: Sequence[Effect],
    fields: Sequence[str],
    ratio: bool,
    trailing: Sequence[str],
) -> pd.DataFrame:
    """The `leading` columns, the effects' `fields`, their scale and ratios, and more fields."""

    def column(name: str) -> np.ndarray:
        kind = object if name == "status" else float
        return np.array([getattr(effect, name) for effect in effects], kind)

    columns = dict(leading)
    columns |= {name: column(name) for name in fields}
    columns["scale"] = [effect.scale for effect in effects]
    columns |= ratios(columns, LOG_RATIO if ratio else DIFFERENCE)
    columns |= {name: column(name) for name in trailing}
    return pd.DataFrame(columns)


def ratios(columns: Any, scale: str) -> dict[str, Any]:
    """What goes beside a log ratio wherever it leaves the product."""
    if scale == DIFFERENCE:
        return {}
    with np.errstate(over="ignore"):
        return {
            "ratio": np.exp(columns["estimate"]),
            "ratio_lower": np.exp(columns["lower"]),
            "ratio_upper": np.exp(columns["upper"]),
        }
