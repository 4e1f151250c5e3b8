"""A checked trial: what every later step starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from functools import cached_property

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.brief import BriefView, HidesInternals, Summary, warning_lines
from si_core.errors import InputError
from si_core.notes import SYNTHETIC, Caution, Note, Severity, counted, listing
from si_core.settings.trial import Groups, TrialSettings, Value
from si_core.trial.arms import Arms, Pair
from si_core.trial.clusters import Clusters
from si_core.trial.later import OutcomeSeries
from si_core.trial.recipes import Recipe
from si_core.trial.repeated_outcomes import follows_previous, is_repeated


class WeightKind(StrEnum):
    """Why rows are weighted."""

    ARMS = auto()  # 1 / (p1 + p0), where other arms' rows are left out and that sum varies
    GIVEN = auto()  # the column that `settings.roles.weight` names
    MISSING_OUTCOMES = auto()  # given the variables in `settings.preparation.weight_missing`


@dataclass(frozen=True, eq=False)
class Column:
    """A variable that may serve as a moderator or a control."""

    name: str
    values: Floats  # the number, or the position in `levels`; NaN where missing
    levels: tuple[str, ...] | None = None  # a category's levels, the reference first
    order: tuple[str, ...] | None = None  # see `display_order`

    @property
    def display_order(self) -> tuple[str, ...] | None:
        """The levels as the file declares them, or else sorted, whichever is the reference."""
        return self.order or self.levels


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """Every randomized row: the trial's own, then those in another arm or with no outcome."""

    ids: tuple[str, ...]
    participant: Ints
    pair: Pair
    outcome: Floats  # before any log
    arms: Arms | None
    series: OutcomeSeries | None  # None where the rows have no one order in time
    place: Ints | None  # each row's, in `series`
    weight: Floats | None = None  # the user's, as read
    clusters: Clusters | None = None
    # Where the trial's own rows would only be repeated, a column has just those after them.
    columns: Mapping[str, Column] = field(default_factory=dict)

    @property
    def compared(self) -> Ints:
        """The rows of the compared arms, with or without an outcome."""
        return np.flatnonzero(~np.isnan(self.pair.treatment))


@dataclass(frozen=True, eq=False, repr=False)
class Trial(HidesInternals):
    """A checked trial: the available rows that have every role, sorted by participant and time.

    It comes from `read_trial` or `demo_trial`, and never changes.

    Attributes:
        n_participants: How many participants have a usable row.
        n_rows: How many rows can be analysed.
        ids: The participants, sorted.
        columns: The variables that may be moderators or controls, by name.
        groups: What the three sets of moderators are built from, as given or as guessed.
        outcome_name: The outcome as prepared, such as "log(steps + 0.5)".
        flow: Why rows were left out, and how many, in order.
        notes: Plain sentences on all that was skipped, left out, recoded or found.
        cautions: Those of the notes that may change how far a result can be trusted.
        settings: All that is needed to read the same trial from the same file again.
        data_hash: A SHA-256 of the table as read, whatever the order of its rows and columns.
        distal: Whether the outcome is one value for each participant.
        set_aside: The columns that an analysis skips, each with the reason.
        suspect: The columns that may have been measured after the decision, with the reason.
        refused: The columns that cannot be moderators at all, with the reason.
        suspected_codes: Values that look like codes for missing, for `Preparation(missing=...)`.
        wild: Values that look like slips, for the same.

    Example:
        >>> import si_core as si
        >>> trial = si.demo_trial("reminders")
        >>> trial.n_participants, trial.cautions
        (80, ())
    """

    ids: tuple[str, ...]  # sorted
    participant: Ints  # each row's position in `ids`; never decreases
    outcome: Floats
    treatment: Floats  # 0 or 1
    probability: Floats | None  # None where it is to be estimated
    columns: Mapping[str, Column]
    set_aside: Mapping[str, str]  # column -> why an analysis leaves it out, with a note
    refused: Mapping[str, str]  # column -> why asking for it is an error
    groups: Groups  # as confirmed in `settings`, or else guessed
    settings: TrialSettings
    notes: tuple[Note, ...]
    data_hash: str  # of the whole table as read, whatever its row and column order
    fingerprint: str  # of `data_hash` and every setting that shapes this trial
    outcome_name: str  # as prepared: "steps", or "log(steps + 0.5)"
    outcome_is_plain_log: bool = False  # a log with no offset, so effects read as percentages
    suspect: Mapping[str, str] = field(default_factory=dict)  # column -> why it may come too late
    suspected_codes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # for "missing"
    flow: tuple[tuple[str, int], ...] = ()  # why rows were left out, and how many
    elapsed: Floats | None = None  # time since the participant's first row, if there is a time
    availability: Floats | None = None  # each participant's share of decision points available
    wild: Mapping[str, tuple[Value, ...]] = field(default_factory=dict)  # also for "missing"
    given_once: tuple[str, ...] = ()  # columns that seem to want "per_person"
    logged: Mapping[str, str] = field(default_factory=dict)  # column -> the log that replaces it
    not_guessed: Mapping[str, str] = field(default_factory=dict)  # column -> why it is no candidate
    # column -> what an analysis that uses it must say, about its cells or those it is made from
    when_used: Mapping[str, tuple[Note, ...]] = field(default_factory=dict)
    distal: bool = False  # the outcome is one value a participant
    # The product of the weights that `weight_kinds` names, with a mean of 1; None without any.
    row_weight: Floats | None = None
    treated: tuple[str, ...] = ()  # the treated arms, where a comparator was named
    comparator: tuple[str, ...] = ()  # the values that count as untreated, unless it is a flag
    panel: Panel | None = None  # None for a trial that was generated, and not read
    weight_kinds: tuple[WeightKind, ...] = ()
    cluster: Ints | None = None  # each participant's position in `cluster_ids`
    cluster_ids: tuple[str, ...] = ()  # sorted
    # Where clusters share their treatment: which draw each row got, counted from 0.
    # A cluster's rows at one time have the same.
    shared_draw: Ints | None = None
    recipes: Mapping[str, Recipe] = field(default_factory=dict)  # each column's, from the file

    _internals = (
        "participant",
        "outcome",
        "treatment",
        "probability",
        "fingerprint",
        "outcome_is_plain_log",
        "elapsed",
        "availability",
        "given_once",
        "logged",
        "not_guessed",
        "when_used",
        "row_weight",
        "treated",
        "comparator",
        "panel",
        "weight_kinds",
        "cluster",
        "cluster_ids",
        "shared_draw",
        "recipes",
        "rows_per_draw",
        "clustered",
        "panel_column",
    )

    def __post_init__(self) -> None:
        roles = (self.participant, self.outcome, self.treatment, self.probability, self.row_weight)
        variables = [column.values for column in self.columns.values()]
        for values in (*roles, self.cluster, self.shared_draw, *variables):
            if values is not None:
                values.flags.writeable = False

    @property
    def n_participants(self) -> int:
        return len(self.ids)

    @property
    def n_rows(self) -> int:
        return len(self.outcome)

    @property
    def clusters_share_treatment(self) -> bool:
        """Whether each cluster was randomized as one, so that the effect is of treating it all."""
        return self.shared_draw is not None

    @cached_property
    def outcome_repeats(self) -> bool:
        """Whether one measurement of the outcome stands on several decision points running."""
        place = None
        if self.panel is not None and self.panel.place is not None:
            place = self.panel.place[: self.n_rows]
        return is_repeated(self.outcome, follows_previous(self.participant, place, self.elapsed))

    @property
    def rows_per_draw(self) -> float:
        """How many times the variance of a treated share is that of as many rows drawn alone."""
        if self.shared_draw is None:
            return 1.0
        return float(np.bincount(self.shared_draw)[self.shared_draw].mean())

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The notes that may change how far a result can be trusted."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    @property
    def decisions(self) -> tuple[Note, ...]:
        """The notes on whatever could change an answer, the most serious first."""
        serious = [note for note in self.notes if note.severity > Severity.NONE]
        return tuple(sorted(serious, key=lambda note: -note.severity))

    @property
    def usable(self) -> dict[str, Column]:
        """The columns that are not set aside."""
        return {name: self.columns[name] for name in self.columns if name not in self.set_aside}

    def clustered(self, clusters: Clusters) -> "Trial":
        """The trial with its rows in these clusters."""
        return replace(
            self,
            cluster=clusters.of_participants(self.participant),
            cluster_ids=clusters.ids,
            shared_draw=clusters.shared_draws(self.treatment),
        )

    def panel_column(self, name: str, rows: Ints) -> Column:
        """A column on these rows of the panel, with only the levels that they hold."""
        assert self.panel is not None
        column = self.panel.columns.get(name)
        if column is None:
            raise InputError(f"{name} cannot be read on some of these rows.")
        if len(column.values) == len(self.panel.outcome):
            values = column.values[rows]
        else:
            values = np.append(self.columns[name].values, column.values)[rows]
        if column.levels is None:
            return Column(name, values)
        known = ~np.isnan(values)
        codes, values[known] = np.unique(values[known], return_inverse=True)
        return Column(name, values, tuple(column.levels[int(code)] for code in codes))

    def summary(self) -> Summary:
        """The trial's size, outcome, variables and cautions.

        Returns:
            Text, which a notebook shows as HTML.

        Example:
            >>> import si_core as si
            >>> si.demo_trial("reminders").summary().splitlines()[0]
            'A trial of 80 participants, 6,720 rows.'
        """
        lines = [
            f"A trial of {', '.join(self._sizes())}.",
            f"Outcome: {self.outcome_name}.",
            f"Variables: {listing(self.usable, 20) or 'none'}.",
        ]
        if self.settings.synthetic:
            lines.append(SYNTHETIC)
        return BriefView(lines, below=warning_lines(self.notes)).summary()

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __repr__(self) -> str:
        parts = self._sizes()
        if self.cautions:
            parts.append(counted(len(self.cautions), "caution"))
        return f"<Trial: {', '.join(parts)}>"

    def _sizes(self) -> list[str]:
        parts = [counted(self.n_participants, "participant"), counted(self.n_rows, "row")]
        if self.cluster is not None:
            parts.insert(0, counted(len(self.cluster_ids), "cluster"))
        if self.row_weight is not None:
            parts.append("weighted")
        return parts
