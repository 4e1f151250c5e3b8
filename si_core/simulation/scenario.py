"""Everything that describes a simulated trial. The defaults are the paper's design."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from scipy.special import ndtr

from si_core.arrays import Floats
from si_core.errors import InputError
from si_core.settings.analysis import as_count, as_number, one_of

FRAILTY = (0.5, 1.5)  # each person's own multiple of a rate is uniform between these
_MOST_CELLS = 20_000_000
_MOST_CAPPED = 0.002
_WIDEST_LOG_RATE = 2.0


@dataclass(frozen=True)
class StudyParameter:
    """Something that a user may set: its words, and the values that it takes."""

    label: str
    help: str
    default: Any
    low: float = 0
    high: float = 0
    choices: tuple[str, ...] = ()

    def checked(self, name: str, value: Any) -> Any:
        if self.choices:
            return one_of(f"choice of {name}", value, self.choices)
        if isinstance(self.default, int):
            return as_count(name, value, int(self.low), int(self.high))
        return as_number(name, value, self.low, self.high)


def _number(default: float, low: float, high: float, label: str, help: str) -> Any:
    parameter = StudyParameter(label, help, default, low, high)
    return field(default=default, metadata={"parameter": parameter})


def _choice(choices: tuple[str, ...], label: str, help: str) -> Any:
    parameter = StudyParameter(label, help, choices[0], choices=choices)
    return field(default=choices[0], metadata={"parameter": parameter})


@dataclass(frozen=True, kw_only=True)
class Scenario:
    participants: int = _number(60, 8, 5000, "Participants", "People in each trial.")
    decisions: int = _number(30, 2, 5000, "Decision points", "Rows for each participant.")
    moderators: int = _number(50, 1, 500, "Candidate moderators", "Numeric ones, real or not.")
    active: int = _number(5, 0, 500, "Real moderators", "The first few change the effect.")
    signal: float = _number(
        0.2, -10, 10, "Moderator strength (β)", "Change in the effect per unit of a real moderator."
    )
    main_effect: float = _number(0.0, -10, 10, "Overall effect", "Where every moderator is 0.")
    heterogeneity: float = _number(
        0.0,
        0,
        10,
        "Differences between people",
        "SD of each person's own overall effect, and of their slope in each real moderator.",
    )
    correlation: float = _number(
        0.0, -0.95, 0.95, "Correlation of moderators (r)", "Between neighbours; it falls as r^k."
    )
    moderator_sd: float = _number(1.2, 0.01, 100, "SD of moderators", "The same for each.")
    levels: int = _number(
        0, 0, 20, "Levels of an idle category", "Adds a category with no effect; 0 for none."
    )
    traits: int = _number(
        0, 0, 500, "Traits among the moderators", "The last few never change within a person."
    )
    outcome: str = _choice(
        ("continuous", "binary", "count"),
        "Outcome",
        "For a yes/no or a count outcome, effects are log ratios.",
    )
    rate: float = _number(
        0.15, 0.001, 100, "Untreated rate", "Typical chance or count; not for a continuous outcome."
    )
    baseline: float = _number(
        0.8,
        -10,
        10,
        "Baseline slope (θ)",
        "Of the outcome in the sum of the moderators; of a log rate, in their mean.",
    )
    misspecification: float = _number(
        0.0, 0, 100, "Quadratic baseline (γ)", "Weight of the moderators' mean square."
    )
    nonlinearity: float = _number(
        0.0,
        0,
        100,
        "Non-linear baseline",
        "Weight of a square, a wave and a step in the first three moderators.",
    )
    errors: str = _choice(
        ("gaussian", "laplace", "exponential"), "Noise", "Of a continuous outcome; always centred."
    )
    error_sd: float = _number(1.2, 0.01, 100, "SD of noise", "Of a continuous outcome.")
    error_persistence: float = _number(
        0.5, -0.99, 0.99, "Persistence of noise", "Its correlation from one decision to the next."
    )
    state_persistence: float = _number(
        0.5,
        -0.99,
        0.99,
        "Persistence of the state",
        "Autocorrelation of the state, whose innovations are the moderators.",
    )
    after_treatment: float = _number(
        -0.8, -3, 3, "Treatment after treatment (η₁)", "Change in the log odds of treatment."
    )
    with_state: float = _number(
        0.8, -3, 3, "Treatment by state (η₂)", "Log odds of treatment per unit of the mean state."
    )
    confounding: float = _number(
        0.0, -1, 1, "Treatment by first moderator", "Log odds of treatment per SD of it."
    )
    probability: str = _choice(
        ("known", "estimated"), "Treatment probability", "An estimated one needs doubly_robust."
    )

    def __post_init__(self) -> None:
        for name, parameter in TRIAL_PARAMETERS.items():
            object.__setattr__(self, name, parameter.checked(name, getattr(self, name)))
        if self.active > self.moderators:
            raise InputError(
                f"active is {self.active}, but there are only {self.moderators} moderators: "
                "lower the one or raise the other."
            )
        if self.traits > self.moderators or (self.traits and self.correlation):
            raise InputError("traits must be at most moderators, and need a correlation of 0.")
        if self.levels == 1:
            raise InputError("levels must be 0 for no category, or else at least 2.")
        if self.nonlinearity and self.moderators < 3:
            raise InputError("nonlinearity needs at least 3 moderators.")
        cells = self.participants * self.decisions * (self.moderators + self.levels)
        if cells > _MOST_CELLS:
            raise InputError(
                f"Each trial would hold {cells:,} values, and the limit is {_MOST_CELLS:,}: "
                "use fewer participants, decisions or moderators."
            )
        if self.outcome != "continuous":
            self._check_rates()

    @property
    def real(self) -> int:
        """How many moderators truly change the effect."""
        return self.active if self.signal else 0

    @property
    def covariance(self) -> Floats:
        places = np.arange(self.moderators)
        return self.moderator_sd**2 * self.correlation ** np.abs(places[:, None] - places)

    @property
    def slopes(self) -> Floats:
        """Of the effect, in each moderator."""
        return np.where(np.arange(self.moderators) < self.active, self.signal, 0.0)

    def log_rates(self) -> tuple[Floats, Floats]:
        """The intercepts and the slopes of the log rate, untreated and treated."""
        untreated = np.full(self.moderators, self.baseline / self.moderators)
        intercepts = np.log(self.rate) + np.array([0, self.main_effect])
        return intercepts, np.array([untreated, untreated + self.slopes])

    def rates(self, moderators: Floats) -> Floats:
        """The untreated and the treated rate, at moderators that run along the first axis."""
        intercepts, slopes = self.log_rates()
        return np.exp(intercepts[:, None, None] + np.tensordot(slopes, moderators, 1))

    def log_means(self, covariance: Floats) -> Floats:
        """The log of each arm's rate, averaged over centred moderators with this covariance."""
        intercepts, slopes = self.log_rates()
        return intercepts + np.vecdot(slopes @ covariance, slopes) / 2

    def _check_rates(self) -> None:
        """The truth is known only while each arm's rate is log-linear in the moderators."""
        for name in ("heterogeneity", "misspecification", "nonlinearity"):
            if getattr(self, name):
                raise InputError(f"{name} is for a continuous outcome only: set it to 0.")
        intercepts, slopes = self.log_rates()
        spread = np.sqrt(np.vecdot(slopes @ self.covariance, slopes)) + 1e-12
        frailty = np.log(np.linspace(*FRAILTY, 50))[:, None]
        capped = ndtr((intercepts + frailty) / spread).mean(0).max()
        if self.outcome == "binary" and capped > _MOST_CAPPED:
            raise InputError(
                f"The chance of the outcome would pass 1 on {capped:.1%} of an arm's rows: lower "
                "rate, signal, active, baseline or main_effect."
            )
        if spread.max() > _WIDEST_LOG_RATE:
            raise InputError(
                f"The log rate would have an SD of {spread.max():.1f}, and the limit is "
                f"{_WIDEST_LOG_RATE:g}: lower signal, active or baseline."
            )


TRIAL_PARAMETERS: dict[str, StudyParameter] = {
    each.name: each.metadata["parameter"] for each in fields(Scenario)
}
