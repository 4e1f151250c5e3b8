"""`read_trial`: the one way from a file or a DataFrame to a trial."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from si_core.errors import InputError
from si_core.notes import listing
from si_core.settings.file import Settings, Source, load_settings
from si_core.settings.trial import Groups, Preparation, Reading, Roles, TrialSettings, Value
from si_core.trial import valentine
from si_core.trial.build import build_trial
from si_core.trial.cells.table import Table
from si_core.trial.files.load import load_table
from si_core.trial.guess import guess_roles
from si_core.trial.model import Trial
from si_core.trial.wording import fold

if TYPE_CHECKING:
    import pandas as pd


def read_trial(
    source: "Source | pd.DataFrame",
    *,
    id: str | None = None,
    outcome: str | None = None,
    treatment: str | None = None,
    probability: float | str | None = None,
    time: str | None = None,
    availability: str | None = None,
    treated: Value | Iterable[Value] | None = None,
    available: Value | Iterable[Value] | None = None,
    reading: Reading | None = None,
    preparation: Preparation | None = None,
    groups: Groups | None = None,
    settings: Settings | TrialSettings | Source | None = None,
) -> Trial:
    """Read and check a trial with one row per participant and decision point.

    `source` is a path, a file object or a DataFrame. `id`, `outcome`, `treatment`, `time` and
    `availability` name columns. `probability` is a number, a column or "estimate", and is left
    out for a centred treatment. `treated` and `available` list the values that mean so, where
    those columns are not yes/no flags. `settings` is a settings file or its content; every other
    keyword overrides it. Raises `InputError`, with the cause and the way out.
    """
    parts = {"reading": reading, "preparation": preparation, "groups": groups}
    for (name, part), kind in zip(parts.items(), (Reading, Preparation, Groups), strict=True):
        if not isinstance(part, kind | None):
            raise InputError(f"{name} must be given as {kind.__name__}(...), not {part!r}.")
    if not isinstance(settings, Settings | TrialSettings | None):
        settings = load_settings(settings)
    base = settings.trial if isinstance(settings, Settings) else settings

    table = load_table(source, reading or (base.reading if base else Reading()))
    if base is None and valentine.recognises(table):
        base = valentine.settings_for(table)
    given = _stated(
        id=id,
        outcome=outcome,
        treatment=treatment,
        probability=probability,
        time=time,
        availability=availability,
        treated=treated,
        available=available,
    )
    roles = _merge_roles(table, base.roles if base else None, given)
    chosen = replace(base or TrialSettings(roles=roles), roles=roles, **_stated(**parts))
    return build_trial(table, chosen, use_up=True)


def _stated(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


def _merge_roles(table: Table, saved: Roles | None, given: dict[str, Any]) -> Roles:
    roles = asdict(saved) if saved else {}
    for column, values in (("treatment", "treated"), ("availability", "available")):
        if column in given and fold(str(given[column])) != fold(roles.get(column) or ""):
            roles.pop(values, None)  # they were another column's values
    roles |= given
    if absent := [role for role in ("id", "outcome", "treatment") if role not in roles]:
        guesses = [
            f"{role}={name!r}" for role, name in guess_roles(table).items() if role not in roles
        ]
        raise InputError(
            f"Say which column is the {listing(absent)}. "
            + (f"A guess, to be checked: {', '.join(guesses)}. " if guesses else "")
            + f"The columns are {listing(table.columns, 30)}."
        )
    return Roles(**roles)
