"""Participants who were randomized together, although no cluster says so."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtr, fdtrc

from si_core.arrays import Floats, Ints
from si_core.notes import Caution, Note, NoteKind, Remedy, Severity
from si_core.trial.cells.dates import numbers_as_dates
from si_core.trial.cells.typed import Cells
from si_core.trial.limits import FEWEST_PARTICIPANTS
from si_core.trial.model import Trial
from si_core.trial.wording import fold, keyword

_BEYOND_CHANCE = 6.0  # standard errors
_MOST_ENTRIES = 10_000  # participants x times that are compared, which is plenty
_TEAM_NAME = re.compile("team|cluster|house|family|couple|dyad|pair|group|class|ward|site|clinic")


def groupings(cells: Mapping[str, Cells], rows: Ints, participant: Ints) -> dict[str, Ints]:
    """The columns that put whole participants in groups, with each participant's group."""
    starts = np.flatnonzero(np.diff(participant, prepend=-1))
    first_rows = rows[participant == 0]
    found = {}
    for name, column in cells.items():
        first = column.values[first_rows]
        if np.fmax.reduce(first) > np.fmin.reduce(first):  # the quick way to most columns' no
            continue
        values = column.values[rows]
        own = np.fmax.reduceat(values, starts)
        if (own > np.fmin.reduceat(values, starts)).any():
            continue
        _, group = np.unique(own, return_inverse=True, equal_nan=False)
        if 0 < group.max() < len(group) - 1:
            found[name] = group
    return found


def check_teams(trial: Trial, groups: Mapping[str, Ints], time: Cells | None) -> Iterator[Note]:
    """Given its probability, one participant's treatment says nothing about another's.

    Rows with no outcome count too, since gaps may have a pattern. `time` has the panel's rows.
    """
    panel = trial.panel
    assert panel is not None
    position = np.full(len(panel.ids), -1)
    position[panel.participant[: trial.n_rows]] = trial.participant
    rows = panel.compared
    rows = rows[position[panel.participant[rows]] >= 0]
    participant = position[panel.participant[rows]]
    pair = panel.pair.take(rows)
    probability = pair.probability
    if probability is None:
        probability = np.full(len(rows), pair.treatment.mean())
    surprise = pair.treatment - probability
    # Of a declared cluster, one participant stands for all.
    people = np.arange(trial.n_participants)
    if trial.cluster is not None:
        people = np.unique(trial.cluster, return_index=True)[1]
    groups = {name: pd.factorize(group[people])[0] for name, group in groups.items()}

    evidence: dict[str, float] = {}
    among_all = 0.0
    for moments in _moments(time):
        by_time = _by_participant_and_time(surprise, participant, moments[rows])[people]
        as_one_group = _agreement(by_time, np.zeros(len(people), dtype=np.intp))
        among_all = max(among_all, as_one_group)
        for name, group in groups.items():
            agreement = _agreement(by_time, group)
            if agreement > max(_BEYOND_CHANCE, 0.95 * as_one_group):
                evidence.setdefault(name, agreement)
    if not evidence:
        variance = np.bincount(participant, probability * (1 - probability))
        totals = (np.bincount(participant, surprise) / np.sqrt(variance))[people]
        for name, group in groups.items():
            if _totals_agree(totals, group):
                evidence[name] = len(group) - group.max()
    if evidence:
        name = _likeliest(evidence)
        yield _describe_team(name, int(groups[name].max()) + 1)
    elif among_all > _BEYOND_CHANCE and trial.probability is not None:
        yield Caution(
            "Participants were treated at the same times more often than chance allows. If teams "
            "were randomized together, the intervals are too short.",
            advice="Add a column that names each team, and make it the cluster. If there were no "
            "teams, check whether the probability changed over time.",
            argument="cluster",
            kind=NoteKind.CLUSTERS,
            severity=Severity.LIKELY_WRONG,
        )


def _moments(time: Cells | None) -> Iterator[Floats]:
    """The times, and then their days, since each phone may stamp a row with its own moment."""
    if time is None:
        return
    yield time.utc
    days = time.local
    if time.kind != "date":
        dates = numbers_as_dates(time.values)
        if dates is None:
            return
        days = dates.days
    if (days % 1).any():
        yield np.floor(days)


def _by_participant_and_time(surprise: Floats, participant: Ints, time: Floats) -> Floats:
    """Participants x the times that most of them share, less their own means; 0 with no row."""
    sizes = np.bincount(participant)
    centred = surprise - (np.bincount(participant, surprise) / sizes)[participant]
    moment = pd.factorize(time)[0]
    sharing = np.bincount(moment)
    chosen = np.argsort(-sharing, kind="stable")[: max(40, _MOST_ENTRIES // len(sizes))]
    place = np.full(len(sharing), -1)
    place[chosen] = np.arange(len(chosen))
    rows = np.flatnonzero(place[moment] >= 0)
    matrix = np.zeros((len(sizes), len(chosen)))
    np.add.at(matrix, (participant[rows], place[moment[rows]]), centred[rows])
    return matrix


def _agreement(by_time: Floats, group: Ints) -> float:
    """The sum of the products over all pairs in one group at one time, in standard errors."""
    order = np.argsort(group, kind="stable")
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))

    def over_pairs(values: Floats) -> float:
        return float((np.add.reduceat(values, starts) ** 2).sum() - (values**2).sum()) / 2

    ordered = by_time[order]
    variance = over_pairs(ordered**2)
    return over_pairs(ordered) / np.sqrt(variance) if variance > 1e-9 else 0.0


def _totals_agree(totals: Floats, group: Ints) -> bool:
    """Whether a group's members were treated equally often, which needs no common times.

    By chance the `totals` are standard normal. Randomizing in blocks makes all of them alike, so
    the groups must also differ from one another.
    """
    sizes = np.bincount(group)
    within_df, between_df = len(totals) - len(sizes), len(sizes) - 1
    if not within_df or not between_df:
        return False
    means = np.bincount(group, totals) / sizes
    within = float(((totals - means[group]) ** 2).sum())
    between = float(sizes @ (means - totals.mean()) ** 2)
    ratio = (between / between_df) / max(within / within_df, 1e-3)
    too_alike = chdtr(within_df, max(within, 0.05 * within_df)) < 1e-4
    return bool(too_alike and fdtrc(between_df, within_df, ratio) < 1e-4)


def _likeliest(evidence: Mapping[str, float]) -> str:
    """A team's size or its town may group people just as its name does."""
    strongest = max(evidence.values())
    equals = [name for name in evidence if evidence[name] > 0.99 * strongest]
    return min(equals, key=lambda name: (not _TEAM_NAME.search(fold(name)), len(name), fold(name)))


def _describe_team(name: str, count: int) -> Note:
    advice = f"Make {name} the cluster."
    remedies = [Remedy(f"Make {name} the cluster", roles={"cluster": name})]
    if count < FEWEST_PARTICIPANTS:
        advice = f"An analysis by cluster needs {FEWEST_PARTICIPANTS} of them, and has {count}."
        remedies = []
    return Caution(
        f"Participants with the same {name} seem to have been randomized together, as their "
        "treatments agree far more than chance allows. Intervals that take them as independent "
        "are too short.",
        advice=advice,
        argument=keyword("cluster", name) if remedies else "",
        kind=NoteKind.CLUSTERS,
        columns=[name],
        severity=Severity.LIKELY_WRONG,
        remedies=remedies,
    )
