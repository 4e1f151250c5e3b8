"""A file with the VALENTINE study's column names, which needs no choices."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from si_core.settings.trial import Groups, Roles, TrialSettings
from si_core.trial.cells.table import Table
from si_core.trial.model import Column
from si_core.trial.preparation.ids import read_ids
from si_core.trial.preparation.order import repeats, sort_rows
from si_core.trial.wording import fold

_ROLES = Roles(id="ParticipantIdentifier", outcome="Value_tran", treatment="Notification_c")
_DAYS = "TimeEnrolled_days"
_PHASE = "Phases"
_NUMBERS = {  # column -> label, unit
    "Value_30min_before": ("steps in the 30 minutes before", "step"),
    "Value_30min_before_tran": ("log steps in the 30 minutes before", None),
    "Baseline_steps": ("steps at baseline", "step"),
    "IsWeekend": ("weekend", None),
    "IsIndoor": ("indoors", None),
    "IsLossFramed": ("loss-framed message", None),
    "IsSnow": ("snow", None),
    "IsActivity": ("activity message", None),
    "AgeEnrollment_years": ("age", "year"),
    "ExerciseTimeAgg_min": ("exercise time", "minute"),
    "WalkDistanceAgg_m": ("walking distance", "metre"),
    "StepsAgg_priorweek": ("steps in the prior week", "step"),
    "Value_tran_sd_week": ("step variability this week", None),
    "Value_tran_sd_priorweek": ("step variability in the prior week", None),
    "Distance_m_0": ("six-minute walk at baseline", "metre"),
}
_CATEGORIES = {"NotificationType": "notification type", "Gender": "gender", "Race": "race"}
_WORDS: dict[str, tuple[str, str | None]] = {
    _ROLES.treatment: ("a message", None),
    _ROLES.outcome: ("log steps", None),
    _DAYS: ("days enrolled", "day"),
    _PHASE: ("phase", None),
    **_NUMBERS,
    **{name: (label, None) for name, label in _CATEGORIES.items()},
}
_BEHAVIOURAL = (
    "Value_30min_before",
    "Baseline_steps",
    "ExerciseTimeAgg_min",
    "WalkDistanceAgg_m",
    "StepsAgg_priorweek",
    "Distance_m_0",
)
_BY_PHASE = (
    *_BEHAVIOURAL,
    "Value_30min_before_tran",
    "IsSnow",
    "IsWeekend",
    "IsActivity",
    "Value_tran_sd_week",
)


def recognises(table: Table) -> bool:
    return {fold(name) for name in (_ROLES.id, *_WORDS)} <= {fold(name) for name in table.columns}


def settings_for(table: Table) -> TrialSettings:
    spelling = {fold(name): name for name in table.columns}

    def own(name: str) -> str:
        return spelling[fold(name)]

    roles = Roles(id=own(_ROLES.id), outcome=own(_ROLES.outcome), treatment=own(_ROLES.treatment))
    days = table.columns[own(_DAYS)]
    participant = read_ids(table.columns[roles.id])[1]
    ordered = sort_rows(np.flatnonzero(participant >= 0), participant, [days.values])
    if days.kind == "number" and not repeats(ordered, participant, days.values).any():
        roles = replace(roles, time=own(_DAYS))  # whole days cannot order a day's decision points
    return TrialSettings(
        roles=roles,
        labels={own(name): label for name, (label, _) in _WORDS.items()},
        units={own(name): unit for name, (_, unit) in _WORDS.items() if unit},
    )


def categories(table: Table) -> set[str]:
    """The columns that are categories even where a file codes them as numbers."""
    wanted = {fold(name) for name in (_PHASE, *_CATEGORIES)}
    return {name for name in table.columns if fold(name) in wanted}


def own_columns(names: Iterable[str]) -> list[str]:
    """Those of `names` that the study itself has."""
    known = set(map(fold, _WORDS))
    return [name for name in names if fold(name) in known]


def groups_for(columns: Mapping[str, Column]) -> Groups | None:
    """The paper's sets, or None if one of their columns cannot be used."""
    own = {fold(name): name for name in columns}
    if any(fold(name) not in own for name in (_DAYS, _PHASE, *_NUMBERS, *_CATEGORIES)):
        return None

    def spelled(*names: str) -> tuple[str, ...]:
        return tuple(own[fold(name)] for name in names)

    days, phase, race = spelled(_DAYS, _PHASE, "Race")
    races = columns[race].levels
    codes = columns[race].values
    if not races:
        return None
    commonest = races[np.bincount(codes[~np.isnan(codes)].astype(int)).argmax()]
    majority = next((level for level in races if fold(level) == "caucasian"), commonest)
    days_by_phase = (f"{phase}={level}:{days}" for level in columns[phase].levels or ())
    return Groups(
        baseline=(*spelled(*_NUMBERS), *days_by_phase, *spelled(*_CATEGORIES)),
        phase=phase,
        by_phase=spelled(*_BY_PHASE),
        demographic=(
            *spelled("AgeEnrollment_years", "Gender"),
            f"{race}={majority}",
            *spelled("IsWeekend", "IsIndoor", "IsSnow"),
        ),
        behavioural=spelled(*_BEHAVIOURAL),
    )
