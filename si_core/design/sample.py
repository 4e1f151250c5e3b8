"""The rows that one analysis uses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, counted, listing
from si_core.trial.limits import FEWEST_PARTICIPANTS
from si_core.trial.model import Trial


@dataclass(frozen=True)
class Variable:
    """What a numeric column is like on the analysed rows."""

    two_valued: bool
    origin: float  # its mean, or the lower of its two values
    spread: float  # its standard deviation, or the gap between its two values


def describe(values: Floats) -> Variable:
    if len(set(values[:16].tolist())) <= 2:  # a quick look, which rules out most columns
        low, high = float(values.min()), float(values.max())
        if np.all((values == low) | (values == high)):
            return Variable(two_valued=True, origin=low, spread=high - low)
    mean = float(values.sum()) / len(values)
    centred = values - mean
    deviation = float(centred @ centred / len(values)) ** 0.5
    return Variable(two_valued=False, origin=mean, spread=deviation)


@dataclass(frozen=True, eq=False)
class Sample:
    """Complete rows, grouped by participant.

    A *unit* is what is independent of all others: a cluster if there are any, or else a
    participant. Variances, folds and splits go by unit, and whatever follows time by participant.
    """

    ids: tuple[str, ...]
    participant: Ints
    outcome: Floats
    treatment: Floats
    probability: Floats | None
    columns: Mapping[str, Floats]
    source: Ints  # each row's position in the trial
    row_weight: Floats | None = None
    cluster: Ints | None = None  # each row's position in `cluster_ids`
    cluster_ids: tuple[str, ...] = ()
    _variables: dict[str, Variable] = field(default_factory=dict, init=False)

    @property
    def unit(self) -> Ints:
        """Each row's position in `unit_ids`. A cluster's rows need not be together."""
        return self.participant if self.cluster is None else self.cluster

    @property
    def unit_ids(self) -> tuple[str, ...]:
        return self.ids if self.cluster is None else self.cluster_ids

    @property
    def n_units(self) -> int:
        return len(self.unit_ids)

    @property
    def unit_noun(self) -> str:
        return "participant" if self.cluster is None else "cluster"

    @property
    def row_weight_or_ones(self) -> Floats:
        return np.ones(len(self)) if self.row_weight is None else self.row_weight

    def variable(self, name: str) -> Variable:
        if name not in self._variables:
            self._variables[name] = describe(self.columns[name])
        return self._variables[name]

    def __len__(self) -> int:
        return len(self.outcome)

    def arm_means(self, weights: Floats, group: Ints | int = 0, groups: int = 1) -> Floats:
        """The weighted mean outcome in each group: untreated, then treated. NaN where empty."""
        cell = 2 * group + self.treatment.astype(np.intp)
        total = np.bincount(cell, weights, 2 * groups)
        sums = np.bincount(cell, weights * self.outcome, 2 * groups)
        return (sums / np.where(total > 0, total, np.nan)).reshape(groups, 2)

    def take(self, rows: Flags) -> "Sample":
        if rows.all():
            return self
        ids, participant = _renumbered(self.ids, self.participant[rows])
        cluster_ids, cluster = self.cluster_ids, None
        if self.cluster is not None:
            cluster_ids, cluster = _renumbered(self.cluster_ids, self.cluster[rows])
        return Sample(
            ids=ids,
            participant=participant,
            outcome=self.outcome[rows],
            treatment=self.treatment[rows],
            probability=None if self.probability is None else self.probability[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            source=self.source[rows],
            row_weight=None if self.row_weight is None else self.row_weight[rows],
            cluster=cluster,
            cluster_ids=cluster_ids,
        )


def _renumbered(ids: tuple[str, ...], positions: Ints) -> tuple[tuple[str, ...], Ints]:
    """The ids that these rows have, and each row's position among those."""
    present, renumbered = np.unique(positions, return_inverse=True)
    return tuple(ids[position] for position in present), renumbered


def unit_noun(trial: Trial) -> str:
    """What the trial's independent units are called."""
    return "participant" if trial.cluster is None else "cluster"


def complete_cases(trial: Trial, names: Iterable[str]) -> tuple[Sample, dict[str, int]]:
    """The rows that have all of these columns, and how many rows each column lacks."""
    columns = {name: trial.columns[name].values for name in names}
    complete = np.ones(trial.n_rows, dtype=bool)
    gaps = {}
    for name, values in columns.items():
        missing = np.isnan(values)
        count = int(np.count_nonzero(missing))
        if count > 0:
            complete &= ~missing
            gaps[name] = count
    whole = Sample(
        ids=trial.ids,
        participant=trial.participant,
        outcome=trial.outcome,
        treatment=trial.treatment,
        probability=trial.probability,
        columns=columns,
        source=np.arange(trial.n_rows),
        row_weight=trial.row_weight,
        cluster=None if trial.cluster is None else trial.cluster[trial.participant],
        cluster_ids=trial.cluster_ids,
    )
    sample = whole.take(complete)
    if gaps:
        _check(sample, gaps)
    return sample, gaps


def gap_notes(trial: Trial, sample: Sample, gaps: Mapping[str, int]) -> list[Note]:
    if not gaps:
        return []
    lost_rows = trial.n_rows - len(sample)
    lost_people = trial.n_participants - len(sample.ids)
    if lost_people > 0:
        return [
            Caution(
                f"Gaps in moderators or controls leave out {lost_rows:,} of {trial.n_rows:,} rows, "
                f"and with them {counted(lost_people, 'participant')}: {_per_column(gaps)}."
            )
        ]
    kind = Caution if lost_rows > 0.1 * trial.n_rows else Note
    return [
        kind(
            f"Gaps in moderators or controls leave out {lost_rows:,} of {trial.n_rows:,} rows: "
            f"{_per_column(gaps)}."
        )
    ]


def _per_column(gaps: Mapping[str, int]) -> str:
    worst = sorted(gaps, key=lambda name: (-gaps[name], name))
    return listing((f"{name} lacks {gaps[name]:,}" for name in worst), 20)


def _check(sample: Sample, gaps: Mapping[str, int]) -> None:
    if sample.n_units < FEWEST_PARTICIPANTS:
        fault = f"{sample.n_units} of the {FEWEST_PARTICIPANTS} {sample.unit_noun}s needed remain"
    elif np.ptp(sample.treatment) == 0:
        fault = "the rest are all treated or all untreated"
    elif np.ptp(sample.outcome) == 0:
        fault = "the outcome is constant on the rest"
    else:
        return
    raise InputError(
        f"Once rows with gaps are left out, {fault} ({_per_column(gaps)}). "
        "Leave those columns out, or fill their gaps from each participant's past."
    )
