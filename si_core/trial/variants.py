"""The same trial with another arm as the treated one, or with the outcome some way on."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.trial.audit.findings import FEWEST_PARTICIPANTS
from si_core.trial.audit.screen import OutcomeCheck, TreatmentCheck, verdict
from si_core.trial.model import Column, Panel, Trial
from si_core.trial.preparation.columns import log_name
from si_core.trial.preparation.roles import check_both_arms


def variant(
    trial: Trial, names: Iterable[str], *, arm: int | None = None, lag: int | None = None
) -> Trial:
    """It has only the named columns, checked afresh, and none of the trial's notes."""
    panel = trial.panel
    assert panel is not None
    pair = panel.pair if arm is None or panel.arms is None else panel.arms.pair((arm,))
    if pair.probability is not None and not ((pair.probability > 0) & (pair.probability < 1)).all():
        raise InputError("It could not be given at some decision points: filter those out.")
    outcome = panel.outcome
    if lag is not None and panel.series is not None:
        outcome = panel.series.ahead(lag)[panel.place]
    rows = np.flatnonzero(~np.isnan(pair.treatment + outcome))
    rows = rows[np.argsort(panel.participant[rows], kind="stable")]
    present, participant = np.unique(panel.participant[rows], return_inverse=True)
    if len(present) < FEWEST_PARTICIPANTS:
        raise InputError(f"Fewer than {FEWEST_PARTICIPANTS} participants have such rows.")
    pair, outcome = pair.take(rows), outcome[rows]
    check_both_arms(trial.settings.roles.treatment, pair.treatment)
    if np.ptp(outcome) == 0:
        raise InputError("The outcome is constant on these rows.")
    columns = {name: _column(trial, panel, name, rows) for name in names}
    checks = TreatmentCheck(pair.treatment, pair.probability), OutcomeCheck(outcome)
    return replace(
        trial,
        ids=tuple(panel.ids[person] for person in present),
        participant=participant,
        outcome=_prepared(trial, outcome),
        treatment=pair.treatment,
        probability=pair.probability,
        row_weight=pair.weight,
        columns=columns,
        suspect={name: why for name in columns if (why := verdict(columns[name], checks))},
        notes=(),
        fingerprint=f"{trial.fingerprint}:{arm}:{lag}",
        flow=(),
        elapsed=None,
        availability=None,
        panel=None,
    )


def _prepared(trial: Trial, outcome: Floats) -> Floats:
    name = trial.settings.roles.outcome
    if (offset := trial.settings.preparation.log.get(name)) is None:
        return outcome
    if outcome.min() + offset <= 0:
        raise InputError(f"{log_name(name, offset)} does not exist on some of these rows.")
    return np.log(outcome + offset)


def _column(trial: Trial, panel: Panel, name: str, rows: Ints) -> Column:
    if (wide := panel.columns.get(name)) is None:
        raise InputError(f"{name} cannot be read on some of these rows.")
    whole = len(wide.values) == len(panel.outcome)
    values = (wide.values if whole else np.append(trial.columns[name].values, wide.values))[rows]
    if wide.levels is None:
        return Column(name, values)
    known = ~np.isnan(values)
    codes, values[known] = np.unique(values[known], return_inverse=True)
    return Column(name, values, tuple(wide.levels[int(code)] for code in codes))
