"""The outcome that is analysed: each row's own, or a later one."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note
from si_core.settings.trial import Preparation
from si_core.trial.arms import Pair
from si_core.trial.audit.arms import check_missing_outcomes
from si_core.trial.cells.typed import Cells
from si_core.trial.later import OutcomeSeries, later_name
from si_core.trial.preparation.columns import take_log
from si_core.trial.preparation.flow import Flow
from si_core.trial.preparation.roles import read_numbers

_MOST_STEPS = 10  # at each end of a long reach, the outcomes that every column is compared with


class Order(NamedTuple):
    """The decision points, in order of time. The last three have all the table's rows."""

    rows: Ints
    participant: Ints
    time: Cells
    unavailable: Flags


@dataclass(frozen=True, eq=False)
class Later:
    """The way from a table's rows to the outcomes that follow them."""

    series: OutcomeSeries
    rows: Ints  # the table's row for each of the series' decision points
    place: Ints  # and the other way round, or -1

    @classmethod
    def of(cls, outcome: Floats, order: Order, row_numbers: Ints) -> "Later":
        rows = order.rows
        place = np.full(len(outcome), -1)
        place[rows] = np.arange(len(rows))
        series = replace(
            OutcomeSeries.of(outcome[rows], order.participant[rows], order.time.local[rows]),
            is_date=order.time.kind == "date",
            unavailable=order.unavailable[rows],
            row_numbers=row_numbers[rows],
        )
        return cls(series, rows, place)

    def outcome(self, lag: int, window: int = 1) -> Floats:
        return np.append(self.series.ahead(lag, window), np.nan)[self.place]

    def drawn_on(self, rows: Ints, preparation: Preparation) -> Ints:
        """The rows whose outcomes make up the later outcomes of these."""
        lag, window = preparation.outcome_lag, preparation.outcome_window
        return self.rows[self.series.drawn_on(self.place[rows], lag, window)]

    def between(self, rows: Ints, preparation: Preparation) -> list[Floats]:
        """For these rows, the outcomes from their own to the last that is analysed."""
        steps = range(preparation.outcome_lag + preparation.outcome_window)
        ends = sorted({*steps[:_MOST_STEPS], *steps[-_MOST_STEPS:]})
        return [self.series.values[self.place[rows] + step] for step in ends]

    def describe(self, name: str, preparation: Preparation) -> list[Note]:
        lag, window = preparation.outcome_lag, preparation.outcome_window
        words = (
            f"The outcome is {later_name(name, lag, window, self.series.yes_no)}. The effect is "
            "that of this one treatment, with later ones given as they were in the trial."
        )
        return [Note(words), *self.series.notes()]


@dataclass(frozen=True, eq=False)
class OutcomeColumn:
    """Over all the table's rows. With no lag or window, a row's own outcome is the one analysed."""

    as_read: Floats
    prepared: Floats
    own: Floats
    own_prepared: Floats
    later: Later | None
    notes: list[Note]


def read_outcome(
    flow: Flow, name: str, preparation: Preparation, pair: Pair, order: Order | None
) -> OutcomeColumn:
    """Rows that lack it are left out of `flow`."""
    table = flow.table
    own = read_numbers(table, name, "outcome", flow.kept).values
    notes = []
    if order and preparation.blank_unavailable:
        own = np.where(order.unavailable, np.nan, own)
        notes.append(Note(f"On unavailable rows, the outcome {name} counts as missing."))
    later = Later.of(own, order, table.rows) if order else None
    as_read = own
    past_end = np.zeros(len(table), dtype=bool)
    if later and preparation.later_outcome:
        as_read = later.outcome(preparation.outcome_lag, preparation.outcome_window)
        past_end[later.rows] = later.series.following < preparation.outcome_reach
    # With weights, each arm's gaps have their own model.
    if np.isnan(as_read).any() and not preparation.weight_missing:
        kept = np.flatnonzero(flow.kept)
        notes += check_missing_outcomes(name, as_read[kept], pair.take(kept))
    flow.drop(past_end, "the participant's rows end before the outcome", named=False)
    flow.drop_blank(f"a later {name}" if preparation.later_outcome else name, as_read)
    offset = preparation.log.get(name)
    if offset is None:
        return OutcomeColumn(as_read, as_read, own, own, later, notes)
    prepared = take_log(table, name, as_read, offset, flow.kept)
    own_prepared = prepared
    if preparation.later_outcome:
        own_prepared = take_log(table, name, own, offset, np.zeros_like(flow.kept))
    return OutcomeColumn(as_read, prepared, own, own_prepared, later, notes)


def finite(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)


def is_distal(outcome: Floats, participant: Ints) -> bool:
    """Whether these rows, grouped by participant, hold one value for each."""
    known = ~np.isnan(outcome)
    same = np.diff(participant[known]) == 0
    return bool(same.any() and np.ptp(outcome[known]) and not np.diff(outcome[known])[same].any())


def describe_distal(name: str, preparation: Preparation) -> Note:
    if preparation.later_outcome:
        raise InputError(
            f"The outcome {name} has one value for each participant, so it has no later value: "
            "leave out the lag and the window."
        )
    return Caution(
        f"The outcome {name} has one value for each participant, so it is a distal outcome. Each "
        "effect is that of one treatment among the many that a participant got, averaged over "
        "available decision points. It is not the effect of the whole intervention."
    )
