"""How a file becomes a trial: its roles, its preparation and its groups of moderators."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from si_core.errors import InputError
from si_core.notes import Remedy
from si_core.settings.analysis import as_count, as_list, as_names, as_number, one_of
from si_core.settings.provenance import Provenance

ESTIMATE = "estimate"  # stands in for a probability that was not logged
TERM_GROUPS = ("baseline", "by_phase", "demographic", "behavioural", "custom")
DATE_ORDERS = ("day-first", "month-first")

RULES = 3  # of reading and guessing: see `TrialSettings.rules`

Value = float | str  # one cell, as a user names it


@dataclass(frozen=True, kw_only=True)
class Roles:
    """Which column plays which part."""

    id: str
    outcome: str
    treatment: str
    # A number, a column, "estimate", or None if centred; or a number or a column for each arm.
    probability: float | str | dict[str, Value] | None = None
    time: str | tuple[str, ...] | None = None  # a column, or a date's and a time of day's
    availability: str | None = None
    treated: tuple[Value, ...] = ()  # which values mean treated, unless the column is a flag
    available: tuple[Value, ...] = ()  # the same for availability
    untreated: tuple[Value, ...] = ()  # the comparator; rows of any further arm are left out
    other_arms: tuple[str, ...] = ()  # where each arm has a yes/no column, those after `treatment`
    cluster: str | None = None  # a team, household or site, which holds whole participants
    weight: str | None = None  # each row's weight, taken as known

    def __post_init__(self) -> None:
        tidy = vars(self)
        for name in ("treated", "untreated", "available"):
            tidy[name] = _as_values(name, tidy[name])
        tidy["other_arms"] = as_names("other_arms", self.other_arms)
        if isinstance(self.probability, Mapping):
            tidy["probability"] = _as_probabilities(self.probability)
        elif not isinstance(self.probability, str | None):
            tidy["probability"] = as_number("probability", self.probability)
        if not isinstance(self.time, str | None):
            names = as_names("time", self.time)
            if len(names) not in (1, 2):
                raise InputError(
                    f"time must be one column, or a date and a time of day, not {self.time!r}."
                )
            tidy["time"] = names if len(names) == 2 else names[0]

    @property
    def time_columns(self) -> tuple[str, ...]:
        if self.time is None:
            return ()
        if isinstance(self.time, str):
            return (self.time,)
        return self.time

    @property
    def arm_columns(self) -> tuple[str, ...]:
        return (self.treatment, *self.other_arms)

    @property
    def pool_name(self) -> str:
        """The key of the label that names several treated arms together; "" with fewer."""
        if len(self.treated) < 2:
            return ""
        return " + ".join(arm if isinstance(arm, str) else f"{arm:g}" for arm in self.treated)

    @property
    def probability_columns(self) -> tuple[str, ...]:
        given = self.probability
        if isinstance(given, dict):
            columns = [source for source in given.values() if isinstance(source, str)]
            return tuple(dict.fromkeys(columns))
        if isinstance(given, str) and given != ESTIMATE:
            return (given,)
        return ()

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that has a role."""
        names = [self.id, self.outcome, *self.arm_columns, self.availability]
        names += [*self.probability_columns, *self.time_columns, self.cluster, self.weight]
        return tuple(name for name in names if isinstance(name, str))


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Answers for a file that cannot speak for itself. None means: work it out from the file.

    Attributes:
        sheet: A workbook's sheet, or a data frame in an RData file.
        encoding: That of a text file, such as "cp1250".
        separator: The character between the cells of a row.
        header_row: The row that holds the column names, counted from 1.
        decimal: "." or ",". It settles numbers such as 1,234.
        date_order: "day-first" or "month-first". It settles dates such as 01/02/2024.

    Example:
        >>> import si_core as si
        >>> si.Reading(separator=";", decimal=",").decimal
        ','
    """

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        for name in ("sheet", "encoding", "separator"):
            value = getattr(self, name)
            if not isinstance(value, str | None):
                raise InputError(f"{name} must be text, not {value!r}.")
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '\0\r\n"'):
            raise InputError(f"separator must be one character, such as ';', not {mark!r}.")
        if self.header_row is not None:
            vars(self)["header_row"] = as_count("header_row", self.header_row, 1, 10_000)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.date_order is not None:
            one_of("date order", self.date_order, DATE_ORDERS)


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """What is done to the table before an analysis. Each mapping is keyed by column.

    Attributes:
        missing: Values that stand for missing, as in {"age": [-99]}.
        log: The c in log(x + c). A moderator x is replaced by log_x.
        categories: Columns whose values are levels, although they look like numbers or dates.
        reference: The level that a category's others are compared with. Otherwise it is the first.
        pool: Levels on fewer rows than this become "other".
        fill: Columns whose gaps take the participant's last known value. It adds x_filled.
        filters: Conditions that a row must meet, such as "day <= 41" or "site = north|south".
        drop_repeats: Of rows with one id and time, keep one exact copy and none that disagree.
        previous_treatment: Add the treatment at the previous decision point.
        previous_outcome: Add the outcome at the previous decision point.
        recent_treatments: Add the number of treatments over so many earlier decision points.
        time_in_study: Add the time since the participant's first row, in days for dates.
        keep: Columns to use although the audit would set them aside.
        per_person: Columns that are given once, on any of a participant's rows.
        arm_received: The probability's column is the chance of the arm that each row received.
        outcome_lag: The outcome is that of the decision point so many later.
        outcome_window: The outcome is summed over so many decision points, from that one on.
        weight_missing: Variables that explain, with the arm, which outcomes are missing. Each row
            is then weighted by the inverse of its chance of having one.
        dates: Columns to read as dates, such as seconds since 1970.
        correct: What each mistyped value was meant to be, as in {"sent": {"l": 1}}.
        blank_unavailable: Outcomes on unavailable rows are placeholders, and count as missing.
            With no availability column, it means the rows that a filter leaves out.

    Example:
        >>> import si_core as si
        >>> steps = si.Preparation(log={"steps": 0.5}, missing={"age": -99}, filters="day <= 41")
        >>> steps.missing, steps.filters
        ({'age': (-99.0,)}, ('day <= 41',))
    """

    missing: dict[str, tuple[Value, ...]] = field(default_factory=dict)
    log: dict[str, float] = field(default_factory=dict)
    categories: tuple[str, ...] = ()
    reference: dict[str, Value] = field(default_factory=dict)
    pool: dict[str, int] = field(default_factory=dict)
    fill: tuple[str, ...] = ()
    filters: tuple[str, ...] = ()
    drop_repeats: bool = False
    previous_treatment: bool = False
    previous_outcome: bool = False
    recent_treatments: int = 0
    time_in_study: bool = False
    keep: tuple[str, ...] = ()
    per_person: tuple[str, ...] = ()
    arm_received: bool = False
    outcome_lag: int = 0
    outcome_window: int = 1
    weight_missing: tuple[str, ...] = ()
    dates: tuple[str, ...] = ()
    correct: dict[str, dict[str, Value]] = field(default_factory=dict)
    blank_unavailable: bool = False

    def __post_init__(self) -> None:
        tidy = vars(self)
        lists = ("categories", "fill", "filters", "keep", "per_person", "weight_missing", "dates")
        for name in lists:
            tidy[name] = as_names(name, tidy[name])
        checks: dict[str, Callable[[str, Any], Any]] = {
            "correct": _as_corrections,
            "missing": _as_values,
            "log": lambda what, value: as_number(what, value, -1e15, 1e15),
            "reference": _as_value,
            "pool": lambda what, value: as_count(what, value, 1, 10**9),
        }
        for name, check in checks.items():
            given = tidy[name]
            if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
                raise InputError(f"{name} must map column names to values, not {given!r}.")
            tidy[name] = {key: check(f"{name} of {key}", value) for key, value in given.items()}
        tidy["recent_treatments"] = as_count("recent_treatments", self.recent_treatments, 0, 10**6)
        tidy["outcome_lag"] = as_count("outcome_lag", self.outcome_lag, 0, 10**6)
        tidy["outcome_window"] = as_count("outcome_window", self.outcome_window, 1, 10**6)
        derived = ("previous_treatment", "previous_outcome", "time_in_study")
        for name in ("drop_repeats", "arm_received", "blank_unavailable", *derived):
            if not isinstance(tidy[name], bool):
                raise InputError(f"{name} must be True or False, not {tidy[name]!r}.")

    @property
    def later_outcome(self) -> bool:
        """Whether the outcome reaches past the next decision."""
        return self.outcome_lag > 0 or self.outcome_window > 1

    @property
    def outcome_reach(self) -> int:
        """How many decision points after its own a row's outcome ends."""
        return self.outcome_lag + self.outcome_window - 1


@dataclass(frozen=True, kw_only=True)
class Groups:
    """What the three moderator sets are built from. Entries are written as terms are.

    baseline = `baseline` + `custom`
    phase    = baseline + each level of `phase` x `by_phase`
    extended = phase + `demographic` x `behavioural`

    Attributes:
        baseline: Columns, levels ("slot=lunch") or products ("day:weekend") for every set.
        phase: The column whose levels are the phases. None means thirds of the study.
        by_phase: Entries whose slope may differ from phase to phase.
        demographic: Entries that describe the participant.
        behavioural: Entries that change from one decision point to the next.
        custom: Further entries for every set.

    Example:
        >>> import si_core as si
        >>> si.Groups(baseline=["day", "age"], custom="day:age").custom
        ('day:age',)
    """

    baseline: tuple[str, ...] = ()
    phase: str | None = None
    by_phase: tuple[str, ...] = ()
    demographic: tuple[str, ...] = ()
    behavioural: tuple[str, ...] = ()
    custom: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in TERM_GROUPS:
            vars(self)[name] = as_names(name, vars(self)[name])


@dataclass(frozen=True, kw_only=True)
class TrialSettings:
    """All that is needed to read the same trial from the same file again."""

    roles: Roles
    reading: Reading = field(default_factory=Reading)
    preparation: Preparation = field(default_factory=Preparation)
    groups: Groups | None = None  # None until the user confirms them
    labels: dict[str, str] = field(default_factory=dict)  # column -> words shown on pages
    units: dict[str, str] = field(default_factory=dict)  # column -> one unit, such as "day"
    synthetic: bool = False
    people: tuple[str, ...] = ()  # the columns that came from a participants' file
    # The version of the file that these settings began as. To give its terms again, such a file
    # needs the sheet, the categories and the guess of candidates that it had then.
    rules: int = RULES
    # From the file that these were loaded from. It shapes nothing, and rides here because only the
    # trial reaches `analyze` whole.
    provenance: tuple[Provenance, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        as_count("rules", self.rules, 1, RULES)

    def remedied(self, remedy: Remedy) -> "TrialSettings":
        """With the remedy's roles and reading options set, and its steps added to those here."""
        steps = {
            step: extended_step(getattr(self.preparation, step), addition)
            for step, addition in remedy.preparation.items()
        }
        return replace(
            self,
            roles=replace(self.roles, **remedy.roles),
            reading=replace(self.reading, **remedy.reading),
            preparation=replace(self.preparation, **steps),
        )


def extended_step(step: Any, addition: Any) -> Any:
    """A step of the preparation with more in it. Lists and mappings grow; a value is replaced."""
    if isinstance(step, Mapping):
        added = {name: extended_step(step.get(name), addition[name]) for name in addition}
        return {**step, **added}
    if isinstance(step, tuple):
        return tuple(dict.fromkeys([*step, *addition]))
    return addition


def _as_value(what: str, value: Any) -> Value:
    if isinstance(value, str):
        return value
    if isinstance(value, float | Real):
        return float(value) if math.isfinite(value) else str(value)  # JSON has no infinity
    raise InputError(f"{what} must be a number or text, not {value!r}.")


def _as_key(what: str, given: Any) -> str:
    """JSON's keys are text."""
    value = _as_value(what, given)
    return value if isinstance(value, str) else f"{value:.15g}"


def _as_probabilities(by_arm: Mapping[Any, Any]) -> dict[str, Value]:
    """Each arm's number, or the name of its column."""
    probabilities = {}
    for arm, source in by_arm.items():
        if not isinstance(source, str):
            source = as_number(f"The probability of {arm}", source)
        probabilities[_as_key("An arm", arm)] = source
    return probabilities


def _as_corrections(what: str, given: Any) -> dict[str, Value]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map each slip to what was meant, not {given!r}.")
    return {_as_key(what, slip): _as_value(what, meant) for slip, meant in given.items()}


def _as_values(what: str, given: Any) -> tuple[Value, ...]:
    return tuple(dict.fromkeys(_as_value(what, value) for value in as_list(given)))
