"""`read_trial`: the one way from a file or a DataFrame to a trial."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from si_core.errors import InputError
from si_core.notes import listing
from si_core.settings.analysis import as_names
from si_core.settings.file import Settings, Source, load_settings
from si_core.settings.trial import RULES, Groups, Preparation, Reading, Roles, TrialSettings, Value
from si_core.trial import valentine
from si_core.trial.build import build_trial
from si_core.trial.cells.table import Table
from si_core.trial.files.load import load_table
from si_core.trial.guess import guess_roles
from si_core.trial.model import Trial
from si_core.trial.preparation.people import join_people, load_people
from si_core.trial.wording import fold

if TYPE_CHECKING:
    import pandas as pd

_REQUIRED = ("id", "outcome", "treatment")


def read_trial(
    source: "Source | pd.DataFrame",
    *,
    id: str | None = None,
    outcome: str | None = None,
    treatment: str | Sequence[str] | None = None,
    probability: float | str | Mapping[Any, float | str] | None = None,
    time: str | Sequence[str] | None = None,
    availability: str | None = None,
    treated: Value | Iterable[Value] | None = None,
    untreated: Value | Iterable[Value] | None = None,
    available: Value | Iterable[Value] | None = None,
    people: "Source | pd.DataFrame | None" = None,
    reading: Reading | None = None,
    preparation: Preparation | None = None,
    groups: Groups | None = None,
    settings: Settings | TrialSettings | Source | None = None,
) -> Trial:
    """Read and check a trial with one row per participant and decision point.

    `source` is a path, a file object or a DataFrame. `id`, `outcome`, `treatment`, `time` and
    `availability` name columns. `probability` is a number, a column or "estimate", and is left
    out for a centred treatment. `treated` and `available` list the values that mean so, where
    those columns are not yes/no flags. `time` may be two columns, a date and a time of day.
    With more than two arms, `untreated` is the comparator, `probability` maps each arm to a number
    or a column, and other arms' rows are left out. `treatment` may then list one yes/no column for
    each arm: the arms take those columns' names, and the rows in none of them are "none".
    `people` is a second source with one row a participant, joined on the id. `settings` is a
    settings file or its content; every other keyword overrides it. Raises `InputError`, with the
    cause and the way out.
    """
    parts = {"reading": reading, "preparation": preparation, "groups": groups}
    for (name, part), kind in zip(parts.items(), (Reading, Preparation, Groups), strict=True):
        if not isinstance(part, kind | None):
            raise InputError(f"{name} must be given as {kind.__name__}(...), not {part!r}.")
    if not isinstance(settings, Settings | TrialSettings | None):
        settings = load_settings(settings)
    base = settings.trial if isinstance(settings, Settings) else settings

    other_arms = None
    if not isinstance(treatment, str | None):
        if not (columns := as_names("treatment", treatment)):
            raise InputError("treatment must name a column, or one for each arm.")
        treatment, other_arms = columns[0], columns[1:]
    given = _stated(
        id=id,
        outcome=outcome,
        treatment=treatment,
        probability=probability,
        time=time,
        availability=availability,
        treated=treated,
        untreated=untreated,
        other_arms=other_arms,
        available=available,
    )
    reading = reading or (base.reading if base else Reading())
    named = (asdict(base.roles) if base else {}) | given
    needed = [str(named[role]) for role in _REQUIRED if role in named]
    table = load_table(source, reading, needed=needed, rules=base.rules if base else RULES)
    if base is None and valentine.recognises(table):
        base = valentine.settings_for(table)
    roles = _merge_roles(table, base.roles if base else None, given)
    if people is not None:
        table = join_people(table, load_people(people, reading, roles.id), roles.id)
    chosen = replace(base or TrialSettings(roles=roles), roles=roles, **_stated(**parts))
    return build_trial(table, chosen, use_up=True)


def _stated(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


def _merge_roles(table: Table, saved: Roles | None, given: dict[str, Any]) -> Roles:
    roles = asdict(saved) if saved else {}
    arms = ["treated", "untreated", "other_arms"]
    arms += ["probability"] * isinstance(roles.get("probability"), dict)
    for column, stale in (("treatment", arms), ("availability", ["available"])):
        if column in given and fold(str(given[column])) != fold(roles.get(column) or ""):
            for values in stale:
                roles.pop(values, None)  # they were another column's values
    roles |= given
    if absent := [role for role in _REQUIRED if role not in roles]:
        guessed = guess_roles(table)
        guesses = [f"{role}={name!r}" for role, name in guessed.items() if role not in roles]
        raise InputError(
            f"Say which column is the {listing(absent)}. "
            + (f"A guess, to be checked: {', '.join(guesses)}. " if guesses else "")
            + f"The columns are {listing(table.columns, 30)}."
        )
    return Roles(**roles)
