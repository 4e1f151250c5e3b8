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
from si_core.trial.wide import why_wide
from si_core.trial.wording import find_column, fold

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
    cluster: str | None = None,
    weight: str | None = None,
    labels: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    people: "Source | pd.DataFrame | None" = None,
    reading: Reading | None = None,
    preparation: Preparation | None = None,
    groups: Groups | None = None,
    settings: Settings | TrialSettings | Source | None = None,
) -> Trial:
    """Read and check a trial with one row per participant and decision point.

    Args:
        source: A path, a file object or a DataFrame.
        id: The column that names the participant.
        outcome: The column of outcomes.
        treatment: The column of treatments. It may instead list one yes/no column for each arm:
            the arms then take those columns' names, and the rows in none of them are "none".
        probability: A number, a column or "estimate"; left out for a centred treatment. With more
            than two arms, it maps each arm to a number or a column.
        time: The column that orders a participant's rows, or a date and a time of day.
        availability: The column that says whether the participant could be treated.
        treated: The values that mean treated, where the column is no yes/no flag.
        untreated: The arm to compare with. The rows of any further arm are left out.
        available: The values that mean available, where the column is no yes/no flag.
        cluster: The column that names each participant's team, household or site. Clusters are
            then the independent units, in place of participants.
        weight: The column of each row's weight, which is taken as known.
        labels: Plain names by column, such as {"sent": "a suggestion"}.
        units: One unit by column, such as {"age": "year"}.
        people: A second source with one row a participant, joined on the id.
        reading: Answers for a file that can be read in two ways.
        preparation: What is done to the table first.
        groups: What the three sets of moderators are built from. Left out, they are guessed.
        settings: A settings file or its content. Every other keyword overrides it.

    Returns:
        The trial. Its `notes` say what was done, and its `cautions` what could change the answer.

    Raises:
        InputError: With the cause and the way out.

    Example:
        >>> import pandas as pd
        >>> import si_core as si
        >>> rows = pd.DataFrame({"who": sorted([*range(8)] * 4), "sent": [0, 1] * 16})
        >>> rows["steps"] = range(32)
        >>> trial = si.read_trial(rows, id="who", outcome="steps", treatment="sent", probability=.5)
        >>> trial.n_participants
        8
    """
    parts = {"reading": reading, "preparation": preparation, "groups": groups}
    for name, kind in {"reading": Reading, "preparation": Preparation, "groups": Groups}.items():
        if not isinstance(parts[name], kind | None):
            raise InputError(f"{name} must be given as {kind.__name__}(...), not {parts[name]!r}.")
    if not isinstance(settings, Settings | TrialSettings | None):
        settings = load_settings(settings)
    base = settings.trial if isinstance(settings, Settings) else settings

    other_arms = None
    if not isinstance(treatment, str | None):
        columns = as_names("treatment", treatment)
        if not columns:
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
        cluster=cluster,
        weight=weight,
    )
    if reading is None:
        reading = base.reading if base else Reading()
    named = (asdict(base.roles) if base else {}) | given
    needed = [str(named[role]) for role in _REQUIRED if role in named]
    table = load_table(source, reading, needed=needed, rules=base.rules if base else RULES)
    if base is None and valentine.recognises(table):
        base = valentine.settings_for(table)
    roles = _merge_roles(table, base.roles if base else None, given)
    if people is not None:
        table = join_people(table, load_people(people, reading, roles.id), roles.id)
    chosen = replace(base or TrialSettings(roles=roles), roles=roles, **_stated(**parts))
    chosen = replace(
        chosen,
        labels=_with_words(chosen.labels, "labels", labels),
        units=_with_words(chosen.units, "units", units),
    )
    trial = build_trial(table, chosen, use_up=True)
    for name in [*(labels or {}), *(units or {})]:
        if name != trial.settings.roles.pool_name:
            find_column(name, [*trial.columns, *trial.refused], "for a label or a unit")
    return trial


def _with_words(saved: dict[str, str], what: str, given: Any) -> dict[str, str]:
    """The saved labels or units, with the given ones over them."""
    if given is None:
        return saved
    if not isinstance(given, Mapping) or not all(
        isinstance(text, str) for text in [*given, *given.values()]
    ):
        raise InputError(f"{what} must map column names to words, not {given!r}.")
    return {**saved, **given}


def _stated(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


def _merge_roles(table: Table, saved: Roles | None, given: dict[str, Any]) -> Roles:
    roles = asdict(saved) if saved else {}
    about_arms = ["treated", "untreated", "other_arms"]
    if isinstance(roles.get("probability"), dict):
        about_arms.append("probability")
    for role, stale in {"treatment": about_arms, "availability": ["available"]}.items():
        if role in given and fold(str(given[role])) != fold(roles.get(role) or ""):
            for setting in stale:
                roles.pop(setting, None)  # it named another column's values
    roles |= given
    absent = [role for role in _REQUIRED if role not in roles]
    if not absent:
        return Roles(**roles)
    wide = why_wide(table)
    if wide:
        raise wide
    sentences = [f"Say which column is the {listing(absent)}."]
    guesses = [f"{role}={name!r}" for role, name in guess_roles(table).items() if role not in roles]
    if guesses:
        sentences.append(f"A guess, to be checked: {', '.join(guesses)}.")
    sentences.append(f"The columns are {listing(table.columns, 30)}.")
    raise InputError(" ".join(sentences))
