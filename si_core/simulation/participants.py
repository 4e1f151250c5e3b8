"""Where a planned trial's participants come from: a description, or a real trial."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from si_core.analysis.sharpening import check_sharpenings
from si_core.arrays import Floats, Ints
from si_core.design.layout import lay_out
from si_core.design.matrix import TermMatrix, standardize
from si_core.design.sample import complete_cases, describe
from si_core.errors import InputError
from si_core.notes import counted
from si_core.settings.analysis import DEFAULTS, AnalysisSettings, as_count, as_number, one_of
from si_core.simulation.generate import persistent
from si_core.trial.model import Column, Trial

KINDS = ("moment", "person")  # a moderator changes from decision to decision, or is a trait
_PERSISTENCE = 0.5  # of a described trial's noise and moderators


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
    def analysis(self) -> AnalysisSettings:
        return AnalysisSettings(moderators=tuple(f"m{j + 1}" for j in range(self.candidates)))

    @property
    def inputs(self) -> dict[str, Any]:
        return asdict(self) | {name: self.analysis[name] for name in ("tau", "lam", "level")}

    @property
    def description(self) -> str:
        kind = "is fixed for a person" if self.kind == "person" else "changes over time"
        return (
            f"Each participant has {self.decisions:,} available decision points, and is treated at "
            f"each with probability {self.probability:g}. The moderator {kind}, and is sought "
            f"among {counted(self.candidates, 'unrelated Gaussian candidate')}. Whatever changes "
            f"over time has an autocorrelation of {_PERSISTENCE:g}. The outcome's SD is what the "
            "controls leave of it."
        )

    def subject(self, size: float) -> str:
        return (
            f"a moderator that changes the effect by {size:g} SD of the outcome per SD of the "
            "moderator"
        )

    def recruit(self, count: int, random: np.random.Generator) -> UntreatedRows:
        shape = (self.candidates + 1, count, self.decisions)
        series = persistent(random.standard_normal(shape), _PERSISTENCE)
        if self.kind == "person":
            series[1] = series[1, :, :1]
        outcome, *values = series.reshape(len(series), -1)
        columns = [Column(f"m{j + 1}", column) for j, column in enumerate(values)]
        participant = np.arange(count).repeat(self.decisions)
        chance = np.full(len(outcome), self.probability)
        return UntreatedRows(participant, outcome, chance, columns, values[0])


@dataclass(frozen=True, eq=False)
class ResampledTrial:
    """A real trial's participants, drawn with replacement.

    Who was treated is not kept, so a plan shows nothing of the real effect. The working model is
    linear: a flexible one would learn a participant by heart from their copies.
    """

    rows: UntreatedRows
    term: str
    analysis: AnalysisSettings
    unit: str  # of the size: "per SD of it", or between its two values
    outcome_name: str
    synthetic: bool
    data_hash: str

    @classmethod
    def of(cls, trial: Trial, settings: AnalysisSettings, term: str | None) -> "ResampledTrial":
        check_sharpenings(trial, settings)
        layout = lay_out(trial, settings)
        sample, _ = complete_cases(trial, layout.columns)
        terms = {each.name: each for each in layout.terms}
        planted = terms[one_of("candidate term", term, terms)]
        if why := standardize(sample, layout.terms)[1].get(planted):
            raise InputError(f"{term} cannot be found in any trial like this one: {why}.")
        values = TermMatrix.raw(sample, [planted], centred=True).dense()[1]
        chance = sample.probability
        if chance is None:
            chance = np.full(len(sample), sample.treatment.mean())
        columns = [replace(trial.columns[name], values=v) for name, v in sample.columns.items()]
        moderator = (values - values.mean()) / describe(values).spread
        unit = "between its two values" if len(np.unique(values)) == 2 else "per SD of it"
        analysis = replace(
            settings,
            moderators=tuple(terms),
            controls=tuple(each.name for each in layout.controls),
            always=tuple(each.name for each in layout.terms if each.key in layout.always),
            preset=DEFAULTS.preset,
            loss=DEFAULTS.loss,
            learner="linear",
        )
        rows = UntreatedRows(sample.participant, sample.outcome, chance, columns, moderator)
        return cls(
            rows, planted.name, analysis, unit, trial.outcome_name,
            trial.settings.synthetic, trial.data_hash,
        )  # fmt: skip

    @property
    def inputs(self) -> dict[str, Any]:
        settings = {
            name: ", ".join(value) if isinstance(value, tuple) else value
            for name, value in dict(self.analysis).items()
            if name not in ("seed", "fold_seed", "methods")
        }
        own = {"term": self.term, "outcome": self.outcome_name, "synthetic": self.synthetic}
        return own | {"data_hash": self.data_hash} | settings

    @property
    def description(self) -> str:
        origin = "a synthetic (made-up) trial" if self.synthetic else "an earlier trial"
        return (
            f"Participants are drawn with replacement from the {self.rows.participant[-1] + 1:,} "
            f"of {origin}, who have {self.rows_each:,.0f} analysed decision points on average. "
            "Treatment is randomized anew, and the effect is planted as a difference and analysed "
            "with a linear working model. The moderator is sought among "
            f"{counted(len(self.analysis.moderators), 'candidate term')}."
        )

    def subject(self, size: float) -> str:
        return f"that {self.term} changes the effect on {self.outcome_name} by {size:g} {self.unit}"

    @property
    def outcome_sd(self) -> float:
        return float(self.rows.outcome.std())

    @property
    def rows_each(self) -> float:
        return float(np.bincount(self.rows.participant).mean())

    def recruit(self, count: int, random: np.random.Generator) -> UntreatedRows:
        rows, sizes = self.rows, np.bincount(self.rows.participant)
        chosen = random.integers(len(sizes), size=count)
        ends = sizes.cumsum()
        kept = np.concatenate([np.arange(ends[who] - sizes[who], ends[who]) for who in chosen])
        columns = [replace(column, values=column.values[kept]) for column in rows.columns]
        participant = np.arange(count).repeat(sizes[chosen])
        return UntreatedRows(
            participant, rows.outcome[kept], rows.probability[kept], columns, rows.moderator[kept]
        )


ParticipantSource = DescribedTrial | ResampledTrial
Described = DescribedTrial  # as the Simulate page imports it
