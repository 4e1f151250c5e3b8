"""Where the participants of a plan for a moderator come from: a description, or a real trial."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from si_core.analysis.effect import is_yes_no
from si_core.analysis.sharpening import check_sharpenings
from si_core.arrays import Floats, Ints
from si_core.design.layout import lay_out
from si_core.design.matrix import TermMatrix, standardize
from si_core.design.sample import complete_cases, describe
from si_core.design.terms import Term
from si_core.errors import InputError
from si_core.notes import counted
from si_core.settings.analysis import DEFAULTS, AnalysisSettings, as_count, as_number, one_of
from si_core.simulation.generate import persistent
from si_core.simulation.pilot import (
    origin_words,
    randomization_sentence,
    standard_deviations,
    treatment_probability,
)
from si_core.trial.model import Column, Trial

KINDS = ("moment", "person")  # a moderator changes from decision to decision, or is a trait
_PERSISTENCE = 0.5  # of a described trial's noise and moderators


def term_label(term: Term, labels: Mapping[str, str]) -> str:
    """As in "age × location (home)"."""
    parts = []
    for factor in term.factors:
        label = labels.get(factor.column, factor.column)
        parts.append(label if factor.level is None else f"{label} ({factor.level})")
    return " × ".join(parts)


@dataclass(frozen=True, eq=False)
class UntreatedRows:
    """Rows that await a treatment and a planted effect."""

    participant: Ints
    outcome: Floats
    probability: Floats
    columns: Sequence[Column]
    moderator: Floats  # centred, in the units that the size is given in


@dataclass(frozen=True)
class DescribedTrial:
    """A trial that has not run. What the controls leave of its outcome has an SD of 1."""

    decisions: int = 100
    probability: float = 0.5
    candidates: int = 15
    kind: str = "moment"

    term = "m1"
    outcome_sd = 1.0

    def __post_init__(self) -> None:
        as_count("decisions", self.decisions, 2, 5000)
        as_number("probability", self.probability, 0.02, 0.98)
        as_count("candidates", self.candidates, 1, 500)
        one_of("kind of moderator", self.kind, KINDS)

    @property
    def rows_each(self) -> float:
        return self.decisions

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"m{number}" for number in range(1, self.candidates + 1))

    @property
    def analysis(self) -> AnalysisSettings:
        return AnalysisSettings(moderators=self.names)

    @property
    def inputs(self) -> dict[str, Any]:
        return asdict(self) | {name: self.analysis[name] for name in ("tau", "lam", "level")}

    @property
    def description(self) -> list[str]:
        if self.kind == "person":
            moderator = "The moderator is assumed to be a fixed characteristic of the participant."
        else:
            moderator = "The moderator is assumed to vary over time within each participant."
        return [
            f"Each participant will have {self.decisions:,} available decision points.",
            randomization_sentence(self.probability, self.probability, self.probability),
            moderator,
            f"It will be sought among {counted(self.candidates, 'candidate')}, simulated as "
            "independent and normally distributed.",
            "The outcome and all time-varying candidates are assumed to have an autocorrelation of "
            f"{_PERSISTENCE:g}, and the outcome's standard deviation is that after adjustment for "
            "the control variables.",
        ]

    def goal(self, size: float) -> str:
        return (
            f"detect a change in the treatment effect of {standard_deviations(size)} of the "
            "outcome for each increase of one standard deviation in a moderator"
        )

    def recruit(self, count: int, random: np.random.Generator) -> UntreatedRows:
        shape = (1 + self.candidates, count, self.decisions)  # the outcome, then the candidates
        series = persistent(random.standard_normal(shape), _PERSISTENCE)
        if self.kind == "person":
            series[1] = series[1, :, :1]
        outcome, *candidates = series.reshape(len(series), -1)
        return UntreatedRows(
            participant=np.arange(count).repeat(self.decisions),
            outcome=outcome,
            probability=np.full(len(outcome), self.probability),
            columns=list(map(Column, self.names, candidates)),
            moderator=candidates[0],
        )


@dataclass(frozen=True, eq=False)
class ResampledTrial:
    """A real trial's participants, drawn with replacement.

    Who was treated is not kept, so a plan shows nothing of the real effect. The working model is
    linear: a flexible one would learn a participant by heart from their copies.
    """

    rows: UntreatedRows
    planted: Term
    two_valued: bool  # the size is then between the planted term's two values, and not per SD
    spread: float  # the planted term's SD, or the gap between its two values
    analysis: AnalysisSettings
    outcome_name: str
    yes_no: bool  # whether the outcome is only ever 0 or 1
    labels: Mapping[str, str]  # the plain names that the trial's columns were given
    synthetic: bool
    data_hash: str

    @classmethod
    def of(cls, trial: Trial, settings: AnalysisSettings, term: str | None) -> "ResampledTrial":
        check_sharpenings(trial, settings)
        layout = lay_out(trial, settings)
        sample, _ = complete_cases(trial, layout.columns)
        terms = {each.name: each for each in layout.terms}
        planted = terms[one_of("candidate term", term, terms)]
        _, useless = standardize(sample, layout.terms)
        if planted in useless:
            raise InputError(
                f"{term} cannot be found in any trial like this one: {useless[planted]}."
            )
        values = TermMatrix.raw(sample, [planted], centred=True).dense()[1]
        moderator = describe(values)
        rows = UntreatedRows(
            participant=sample.participant,
            outcome=sample.outcome,
            probability=treatment_probability(sample),
            columns=[
                replace(trial.columns[name], values=kept) for name, kept in sample.columns.items()
            ],
            moderator=(values - values.mean()) / moderator.spread,
        )
        analysis = replace(
            settings,
            moderators=tuple(terms),
            controls=tuple(each.name for each in layout.controls),
            always=tuple(each.name for each in layout.terms if each.key in layout.always),
            preset=DEFAULTS.preset,
            loss=DEFAULTS.loss,
            learner="linear",
        )
        return cls(
            rows=rows,
            planted=planted,
            two_valued=moderator.two_valued,
            spread=moderator.spread,
            analysis=analysis,
            outcome_name=trial.outcome_name,
            yes_no=is_yes_no(trial),
            labels=trial.settings.labels,
            synthetic=trial.settings.synthetic,
            data_hash=trial.data_hash,
        )

    @property
    def term(self) -> str:
        return self.planted.name

    @property
    def outcome_sd(self) -> float:
        return float(self.rows.outcome.std())

    @property
    def rows_each(self) -> float:
        return float(np.bincount(self.rows.participant).mean())

    @property
    def inputs(self) -> dict[str, Any]:
        inputs: dict[str, Any] = {
            "term": self.term,
            "outcome": self.outcome_name,
            "synthetic": self.synthetic,
            "data_hash": self.data_hash,
        }
        for name, value in dict(self.analysis).items():
            if name not in ("seed", "fold_seed", "methods"):
                inputs[name] = ", ".join(value) if isinstance(value, tuple) else value
        return inputs

    @property
    def description(self) -> list[str]:
        origin = origin_words(self.synthetic, self.rows.participant[-1] + 1)
        probability = self.rows.probability
        return [
            f"The calculation is based on {origin}, who contributed an average of "
            f"{self.rows_each:,.0f} analysed decision points each.",
            randomization_sentence(probability.min(), probability.mean(), probability.max()),
            "Trials were simulated by resampling those participants with replacement, randomizing "
            "treatment afresh and adding the assumed effect to their outcomes.",
            "The moderator will be sought among "
            f"{counted(len(self.analysis.moderators), 'candidate term')}, with a linear working "
            "model for the outcome.",
        ]

    def goal(self, size: float) -> str:
        outcome = self._label(self.outcome_name)
        if self.yes_no:
            outcome = f"the probability of {outcome}"
        moderator = term_label(self.planted, self.labels)
        first, *others = self.planted.factors
        if not self.two_valued:
            return (
                f"detect a change of {size:g} in the treatment effect on {outcome} for each "
                f"increase of one standard deviation ({self.spread:.3g}) in {moderator}"
            )
        if first.level is not None and not others:
            return (
                f"detect a difference of {size:g} in the treatment effect on {outcome} between "
                f"decision points where {self._label(first.column)} is {first.level} and all others"
            )
        return (
            f"detect a difference of {size:g} in the treatment effect on {outcome} between the two "
            f"values of {moderator}"
        )

    def _label(self, column: str) -> str:
        return self.labels.get(column, column)

    def recruit(self, count: int, random: np.random.Generator) -> UntreatedRows:
        rows = self.rows
        stays = np.bincount(rows.participant)
        ends = stays.cumsum()
        chosen = random.integers(len(stays), size=count)
        kept = np.concatenate([np.arange(ends[who] - stays[who], ends[who]) for who in chosen])
        return UntreatedRows(
            participant=np.arange(count).repeat(stays[chosen]),
            outcome=rows.outcome[kept],
            probability=rows.probability[kept],
            columns=[replace(column, values=column.values[kept]) for column in rows.columns],
            moderator=rows.moderator[kept],
        )


ParticipantSource = DescribedTrial | ResampledTrial
