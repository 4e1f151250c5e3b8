"""The same trial with another arm as the treated one, or with the outcome some way on."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats
from si_core.errors import InputError
from si_core.notes import Caution
from si_core.trial.audit.screen import OutcomeCheck, TreatmentCheck, verdict
from si_core.trial.limits import FEWEST_PARTICIPANTS
from si_core.trial.model import Trial
from si_core.trial.preparation.columns import log_name
from si_core.trial.preparation.roles import check_both_arms
from si_core.trial.weights import weighting


def variant(
    trial: Trial, names: Iterable[str], *, arm: int | None = None, lag: int | None = None
) -> Trial:
    """It has only the named columns, checked afresh, and no notes but its own weights' cautions."""
    panel = trial.panel
    assert panel is not None
    pair = panel.pair
    if arm is not None and panel.arms is not None:
        pair = panel.arms.pair((arm,))
    if pair.probability is not None and not ((pair.probability > 0) & (pair.probability < 1)).all():
        raise InputError("It could not be given at some decision points: filter those out.")
    outcome = panel.outcome
    reach = trial.settings.preparation.outcome_reach
    if lag is not None and panel.series is not None:
        outcome = panel.series.ahead(lag)[panel.place]
        reach = lag

    rows = np.flatnonzero(~np.isnan(pair.treatment + outcome))
    rows = rows[np.argsort(panel.participant[rows], kind="stable")]
    present, participant = np.unique(panel.participant[rows], return_inverse=True)
    if len(present) < FEWEST_PARTICIPANTS:
        raise InputError(f"Fewer than {FEWEST_PARTICIPANTS} participants have such rows.")
    chosen = pair.take(rows)
    check_both_arms(trial.settings.roles.treatment, chosen.treatment)
    if np.ptp(outcome[rows]) == 0:
        raise InputError("The outcome is constant on these rows.")

    columns = {name: trial.panel_column(name, rows) for name in names}
    checks = (
        TreatmentCheck(chosen.treatment, chosen.probability, trial.rows_per_draw),
        OutcomeCheck(outcome[rows]),
    )
    verdicts = {name: verdict(column, checks) for name, column in columns.items()}
    weights = weighting(trial, rows, pair.treatment, outcome, reach, chosen.weight)
    other = replace(
        trial,
        ids=tuple(panel.ids[person] for person in present),
        participant=participant,
        outcome=_prepared(trial, outcome[rows]),
        treatment=chosen.treatment,
        probability=chosen.probability,
        row_weight=weights.row_weight,
        weight_kinds=weights.kinds,
        columns=columns,
        suspect={name: reason for name, reason in verdicts.items() if reason},
        notes=tuple(note for note in weights.notes if isinstance(note, Caution)),
        fingerprint=f"{trial.fingerprint}:{arm}:{lag}",
        flow=(),
        elapsed=None,
        availability=None,
        panel=None,
    )
    return other if panel.clusters is None else other.clustered(panel.clusters.take(rows))


def _prepared(trial: Trial, outcome: Floats) -> Floats:
    name = trial.settings.roles.outcome
    offset = trial.settings.preparation.log.get(name)
    if offset is None:
        return outcome
    if outcome.min() + offset <= 0:
        raise InputError(f"{log_name(name, offset)} does not exist on some of these rows.")
    return np.log(outcome + offset)
