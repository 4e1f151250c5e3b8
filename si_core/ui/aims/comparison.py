"""An aim's own outcome and arms, laid over all else that the Data page says of the trial."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from si_core.errors import InputError
from si_core.notes import listing
from si_core.settings.trial import Groups, Roles, TrialSettings, Value
from si_core.trial.arms import NO_ARM
from si_core.trial.cells.table import Table

_MOST_STRAYS = 0.01  # of the treated rows, that may break a pattern of arms
_ROUNDING = 0.0101  # three kinds of 0.33


@dataclass(frozen=True, kw_only=True)
class Comparison:
    outcome: str
    log_offset: float | None
    lag: int
    window: int
    arm_columns: tuple[str, ...]
    probability: Any
    treated: tuple[Value, ...]
    untreated: tuple[Value, ...]
    labels: dict[str, str] = field(default_factory=dict)  # where the Data page gives none

    @classmethod
    def of(cls, settings: TrialSettings) -> "Comparison":
        roles, steps = settings.roles, settings.preparation
        own_columns = (roles.outcome, *roles.arm_columns, roles.pool_name)
        return cls(
            outcome=roles.outcome,
            log_offset=steps.log.get(roles.outcome),
            lag=steps.outcome_lag,
            window=steps.outcome_window,
            arm_columns=roles.arm_columns,
            probability=roles.probability,
            treated=roles.treated,
            untreated=roles.untreated,
            labels={name: settings.labels[name] for name in own_columns if name in settings.labels},
        )

    def applied_to(self, base: TrialSettings) -> TrialSettings:
        roles = self._roles(base.roles)
        steps = base.preparation
        outcomes = (base.roles.outcome, self.outcome)
        log = {name: offset for name, offset in steps.log.items() if name not in outcomes}
        if self.log_offset is not None:
            log[self.outcome] = self.log_offset
        steps = replace(
            steps,
            log=log,
            fill=tuple(name for name in steps.fill if name not in roles.columns),
            outcome_lag=self.lag,
            outcome_window=self.window,
            arm_received=steps.arm_received and roles.probability == base.roles.probability,
        )
        groups = base.groups
        if groups is not None and roles.columns != base.roles.columns:
            groups = Groups(phase=groups.phase)  # a candidate may have a role now
        named = (*roles.columns, roles.pool_name)
        own_labels = {name: self.labels[name] for name in named if name in self.labels}
        labels = own_labels | base.labels
        return replace(base, roles=roles, preparation=steps, groups=groups, labels=labels)

    def _roles(self, base: Roles) -> Roles:
        """The Data page's probabilities hold, if they are of these same arms."""
        same_arms = self.arm_columns == base.arm_columns
        same_form = isinstance(self.probability, dict) == isinstance(base.probability, dict)
        return replace(
            base,
            outcome=self.outcome,
            treatment=self.arm_columns[0],
            other_arms=self.arm_columns[1:],
            probability=base.probability if same_arms and same_form else self.probability,
            treated=self.treated,
            untreated=self.untreated,
        )

    def split_into(self, chances: dict[str, float]) -> "Comparison":
        """With a yes/no treatment's kinds as its arms, given the probability of each kind."""
        total = sum(chances.values())
        if abs(total - self.probability) > _ROUNDING:
            raise InputError(
                f"The probabilities of {listing(chances)} come to {total:.4g}, and that of "
                f"{self.arm_columns[0]} is {self.probability:.4g}: they must agree."
            )
        probability = {**chances, NO_ARM: round(1 - total, 12)}
        return replace(self, arm_columns=tuple(chances), probability=probability)


def is_prepared_as(own: TrialSettings, base: TrialSettings, table: Table) -> bool:
    """Whether an aim's trial differs from the Data page's only in its outcome and its arms."""
    wanted = Comparison.of(own).applied_to(base)
    own_steps = own.preparation
    if own.roles.outcome != base.roles.outcome:  # whose logarithm is then of no account
        log = {name: c for name, c in own_steps.log.items() if name != base.roles.outcome}
        own_steps = replace(own_steps, log=log)
    if (own.reading, own.roles, own_steps) != (wanted.reading, wanted.roles, wanted.preparation):
        return False
    return all(
        own_words.get(name) == words[name]
        for own_words, words in ((own.labels, base.labels), (own.units, base.units))
        for name in (*table.columns, own.roles.pool_name)
        if name in words
    )


def possible_outcomes(table: Table, roles: Roles) -> list[str]:
    """The trial's own, and every other column of numbers that has no role."""
    others = [
        name
        for name, cells in table.columns.items()
        if cells.kind == "number" and not cells.fault and name not in roles.columns
    ]
    return [roles.outcome, *others]


def kinds_of_treatment(table: Table, roles: Roles) -> list[str]:
    """The yes/no columns that share out a yes/no treatment's rows among them, if there are such."""
    treatment = table.columns[roles.treatment]
    is_plain = not (roles.other_arms or roles.treated) and isinstance(roles.probability, float)
    if not is_plain or treatment.distinct != ["0", "1"]:
        return []
    sent = treatment.values == 1
    allowance = _MOST_STRAYS * sent.sum()
    kinds = {}
    for name, cells in table.columns.items():
        if name in roles.columns or cells.kind != "number" or cells.distinct != ["0", "1"]:
            continue
        yes = cells.values == 1
        is_within = (yes & ~sent).sum() <= allowance
        if is_within and (sent & ~yes).sum() > 5 * allowance:  # and is no copy of the treatment
            kinds[name] = yes
    if len(kinds) < 2:
        return []
    kinds_in_a_row = np.sum(list(kinds.values()), axis=0)
    return list(kinds) if (kinds_in_a_row[sent] != 1).sum() <= allowance else []
