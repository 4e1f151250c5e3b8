"""How a file becomes a trial: its roles, its preparation and its groups of moderators."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Roles:
    """Which column plays which part."""

    id: str
    outcome: str
    treatment: str
    probability: float | str | None = None  # a number, a column, "estimate", or None if centred
    time: str | None = None
    availability: str | None = None


@dataclass(frozen=True, kw_only=True)
class Groups:
    """What the three moderator sets are built from. Entries are written as terms are.

    baseline = `baseline` + `custom`
    phase    = baseline + each level of `phase` x `by_phase`
    extended = phase + `demographic` x `behavioural`
    """

    baseline: tuple[str, ...] = ()
    phase: str | None = None
    by_phase: tuple[str, ...] = ()
    demographic: tuple[str, ...] = ()
    behavioural: tuple[str, ...] = ()
    custom: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class TrialSettings:
    """All that is needed to read the same trial from the same file again."""

    roles: Roles
    groups: Groups | None = None  # None until the user confirms them
    labels: dict[str, str] = field(default_factory=dict)  # column -> words shown on pages
    units: dict[str, str] = field(default_factory=dict)  # column -> one unit, such as "day"
    synthetic: bool = False
