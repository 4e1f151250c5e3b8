"""One effect with its interval, the scale that it is on, and what each status means."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from si_core.inference import intervals
from si_core.inference.intervals import Intervals
from si_core.notes import Caution, Note, listing
from si_core.trial.model import Trial

DIFFERENCE, LOG_RATIO, LOG_RATIO_OF_RATIOS = "difference", "log ratio", "log ratio of ratios"
ADVICE = {
    intervals.FEW_PARTICIPANTS: "a handful of participants carry it, so read it as a hint, or "
    "pool rare levels",
    intervals.ONE_PARTICIPANT: "one participant alone determines it, so it has no interval; pool "
    "rare levels, or leave it out",
    intervals.NOT_ESTIMABLE: "the participants kept back for the interval cannot tell it from the "
    "other terms; use the selective interval",
    intervals.EXTREMELY_WIDE: "the interval runs past 100 standard errors because a term was "
    "barely selected; use the selective interval",
    intervals.NOT_CONVERGED: "the fit found no optimum, as happens with separation or too few "
    "events; raise lam, pool rare levels, or use a difference",
    intervals.FEW_ROWS: "it has under 10 rows in an arm, so it has no interval; use wider groups",
    intervals.FEW_EVENTS: "it has under 10 events in an arm, so it has no ratio; use wider groups",
    intervals.OUTSIDE: "the trial has no rows like this, so it says nothing about the effect there",
    intervals.NOT_IN_MODEL: "a variable given has no term in the model, which therefore says "
    "nothing about it; leave it out, or ask for its groups",
    intervals.MAYBE_LATE: "the variable may have been measured after the decision, and if so this "
    "is biased; check when it was recorded",
    intervals.MAYBE_WRONG: (
        "the variable seems to hold a slip or a code for missing; check it, and declare it if so"
    ),
    intervals.EXPLORATORY: "it is not among what was cleanly confirmed, so it is exploratory and "
    "does not carry the stated guarantee",
}


@dataclass(frozen=True)
class Effect:
    """An effect of the treatment. Where `status` gives it no interval, its numbers are NaN."""

    estimate: float
    lower: float
    upper: float
    p_value: float
    se: float
    df: float
    status: str
    scale: str = DIFFERENCE

    @property
    def clear(self) -> bool:
        """Whether the interval lies on one side of zero."""
        return self.lower > 0 or self.upper < 0

    def __str__(self) -> str:
        def spelled(*values: float) -> str:
            return "{:.4g} ({:.4g} to {:.4g})".format(*values)

        text = f"{spelled(self.estimate, self.lower, self.upper)} as a {self.scale}"
        if own := ratios(vars(self), self.scale):
            text += f", which is a ratio of {spelled(*own.values())}"
        return text + f": {self.status}" * (self.status != intervals.OK)

    def as_row(self) -> dict[str, Any]:
        return vars(self) | ratios(vars(self), self.scale)


def status_notes(statuses: Iterable[tuple[str, str]], aside: str = "") -> list[Caution]:
    """From names and their statuses, a caution for each status that is not ok."""
    names: dict[str, list[str]] = {}
    for name, status in statuses:
        names.setdefault(status, []).append(name)
    names.pop(intervals.OK, None)
    return [Caution(f"{listing(own)}{aside}: {ADVICE[status]}.") for status, own in names.items()]


def is_yes_no(trial: Trial) -> bool:
    outcome = trial.outcome
    return set(outcome[:20].tolist()) <= {0, 1} and bool(((outcome == 0) | (outcome == 1)).all())


def scale_notes(trial: Trial, ratio: bool, alternative: str) -> list[Note]:
    """A yes/no outcome can be analysed on two scales, and a reader must be told which this is."""
    words = (
        f"{trial.outcome_name} is yes/no and is analysed as a difference in its probability: "
        f"0.05 is 5 percentage points. For a ratio, choose {alternative}."
    )
    return [Note(words)] if not ratio and is_yes_no(trial) else []


def effects_of(found: Intervals, ratio: bool) -> list[Effect]:
    numbers = (found.estimate, found.lower, found.upper, found.p_value, found.se, found.df)
    rows = zip(*(column.tolist() for column in numbers), found.status, strict=True)
    return [Effect(*row, LOG_RATIO if ratio else DIFFERENCE) for row in rows]  # type: ignore[call-arg]


def ratios(columns: Any, scale: str) -> dict[str, Any]:
    """What goes beside a log ratio wherever it leaves the product."""
    names = {"ratio": "estimate", "ratio_lower": "lower", "ratio_upper": "upper"}
    with np.errstate(over="ignore"):
        return {new: np.exp(columns[old]) for new, old in names.items() if scale != DIFFERENCE}
