"""The treatment, the outcome and the scale of the effect, in the user's own words."""

import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from si_core.analysis.effect import is_yes_no
from si_core.notes import listing
from si_core.report.text import numbers
from si_core.trial.model import Trial
from si_core.trial.preparation.columns import log_name
from si_core.trial.wording import fold, spell

_NOTHING = ("none", "neither", "nothing")
_ARTICLES = ("a", "an", "the")
_A_WORD = re.compile(r"[^\W\d]{3}")
_A_CODE = re.compile(r"[a-zA-Z][._\d]|[a-z][A-Z]")  # as in send.active, x1 or IsWeekend


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


@dataclass(frozen=True, eq=False)
class OutcomeWords:
    trial: Trial
    _: KW_ONLY
    ratio: bool
    any_arm: bool = False  # for several arms side by side
    one_outcome: bool = False  # the outcome at one decision point, whatever the trial's lag
    wanted: str = ""  # "higher" or "lower", once the user has said which is better
    least_decimals: int = 0  # of an estimate and its limits, where a table has set them

    def column(self, name: str) -> str:
        """A column's label. The log of a labelled column is called after that label."""
        settings = self.trial.settings
        if name in settings.labels:
            return settings.labels[name]
        for source, offset in settings.preparation.log.items():
            if source in settings.labels and name == log_name(source, offset):
                return f"log {settings.labels[source]}"
        return name

    def with_labels(self, text: str) -> str:
        """Text that quotes the file, such as a filter, with each labelled code by its label.

        A name that is a plain word stays, since the text may use that word in its usual sense.
        """
        codes = [name for name in self.trial.settings.labels if _A_CODE.search(name)]
        if not codes:
            return text
        any_code = "|".join(map(re.escape, sorted(codes, key=len, reverse=True)))
        whole_name = rf"(?<![\w.])(?:{any_code})(?!\.?\w)"
        return re.sub(whole_name, lambda found: self.column(found[0]), text)

    # The treatment

    def arm(self, name: str) -> str:
        roles = self.trial.settings.roles
        if fold(name) in _NOTHING:
            return "no treatment"
        if roles.other_arms:
            return self.column(name)
        if _A_WORD.search(name):
            return name
        return f"{roles.treatment} {name}"

    @property
    def by_arm(self) -> bool:
        """Whether the user said which arms to compare."""
        roles = self.trial.settings.roles
        return bool(roles.untreated or roles.other_arms or isinstance(roles.probability, dict))

    @property
    def names_comparator(self) -> bool:
        """Whether a reader needs telling, since it is more than the treatment's absence."""
        return self.by_arm or len(self.trial.comparator) > 1

    @property
    def treatment(self) -> str:
        roles = self.trial.settings.roles
        if self.any_arm:
            return "each arm"
        if self.trial.settings.labels.get(roles.pool_name):
            return self.trial.settings.labels[roles.pool_name]
        if self.by_arm:
            return " or ".join(self.arm(name) for name in self.trial.treated)
        if self.trial.settings.labels.get(roles.treatment):
            return self.trial.settings.labels[roles.treatment]
        words = [value for value in roles.treated if isinstance(value, str) and len(value) > 3]
        return " or ".join(words) if words else "treatment"

    @property
    def comparator(self) -> str:
        roles = self.trial.settings.roles
        if self.names_comparator:
            arms = listing((self.arm(name) for name in self.trial.comparator), 12)
            return f"{arms} (pooled)" if len(self.trial.comparator) > 1 else arms
        if roles.treated:
            return f"rows where {roles.treatment} is not {' or '.join(map(spell, roles.treated))}"
        first, *rest = self.treatment.split(" ")
        if first in _ARTICLES and rest:
            return f"no {' '.join(rest)}"
        return f"no {self.treatment}"

    @property
    def comparison(self) -> str:
        """It goes with every effect, since a bare table does not say what it is of."""
        return f"Effects are of {self.treatment} against {self.comparator}."

    # The outcome

    @property
    def outcome(self) -> str:
        if not self.one_outcome:
            return self.column(self.trial.outcome_name)
        name = self.trial.settings.roles.outcome
        offset = self.trial.settings.preparation.log.get(name)
        return self.column(name if offset is None else log_name(name, offset))

    @property
    def before_log(self) -> str:
        """What the outcome is the log of, with its offset, as in "steps + 0.5"; or ""."""
        name = self.trial.settings.roles.outcome
        offset = self.trial.settings.preparation.log.get(name)
        if offset is None:
            return ""
        if offset > 0:
            return f"{self.column(name)} + {spell(offset)}"
        if offset < 0:
            return f"{self.column(name)} − {spell(-offset)}"
        return self.column(name)

    @property
    def outcome_in_a_title(self) -> str:
        """What was measured, and not its logarithm."""
        if self.before_log and not self.trial.settings.preparation.later_outcome:
            return self.column(self.trial.settings.roles.outcome)
        return self.outcome

    @cached_property
    def yes_no(self) -> bool:
        return is_yes_no(self.trial)

    @property
    def measure(self) -> str:
        """What the treatment changes."""
        if self.yes_no:
            return f"the chance of {self.outcome}"
        if self.ratio:
            return f"the expected count of {self.outcome}"
        return self.outcome

    @property
    def elapsed(self) -> str:
        """For an axis or a column of time in the study."""
        time = self.trial.settings.roles.time_columns
        return f"{capital(self.column(time[0]))}, from each person's first" if time else "Rows"

    # The scale

    @property
    def points(self) -> bool:
        """Whether effects are shown in percentage points."""
        return self.yes_no and not self.ratio

    @property
    def factor(self) -> float:
        return 100.0 if self.points else 1.0

    @property
    def axis_type(self) -> str:
        return "log" if self.ratio else "linear"

    @property
    def suffix(self) -> str:
        return " percentage points" if self.points else ""

    @property
    def no_effect(self) -> str:
        return "1" if self.ratio else "zero"

    @property
    def effect(self) -> str:
        return f"the ratio for {self.outcome}" if self.ratio else f"the effect on {self.outcome}"

    @property
    def effect_title(self) -> str:
        """For an axis or a column of effects."""
        if self.ratio and not self.names_comparator:
            return f"Ratio for {self.outcome}, treated over untreated"
        if self.ratio:
            return self._title(f"Ratio for {self.outcome}")
        return self._title(f"Effect on {self.outcome}")

    @property
    def slope_title(self) -> str:
        if self.ratio:
            return self._title(f"Ratio of ratios for {self.outcome}")
        return self._title(f"Change in {self.effect}")

    def _title(self, quantity: str) -> str:
        if self.points:
            quantity += " (percentage points)"
        if self.names_comparator:
            quantity += f", {self.treatment} against {self.comparator}"
        return quantity

    def shown(self, value: float) -> float:
        """A value on the model's scale, as it is read."""
        return numbers.exp(value) if self.ratio else self.factor * value

    def digits(self, values: Iterable[float], step: float = 1.0, width: float = 0.0) -> list[str]:
        """An estimate and its limits."""
        scale = step * self.factor
        estimate, lower, upper = (scale * value for value in values)
        return numbers.interval(
            estimate, lower, upper, self.ratio, scale * width, self.least_decimals
        )

    def bracketed(self, values: Iterable[float], step: float = 1.0, width: float = 0.0) -> str:
        estimate, lower, upper = self.digits(values, step, width)
        return f"{estimate} ({lower} to {upper})"
