"""Teams, households or sites: groups of whole participants, which are the independent units."""

from dataclasses import dataclass

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.notes import counted
from si_core.trial.limits import FEWEST_PARTICIPANTS

_LEAST_AGREEMENTS = 20  # fewer rows than these may share a treatment by chance


@dataclass(frozen=True, eq=False)
class Clusters:
    """The cluster of each of some rows, and its time."""

    ids: tuple[str, ...]  # sorted
    of_row: Ints  # a position in `ids`
    time: Floats | None

    def take(self, rows: Ints) -> "Clusters":
        """These rows, with only the clusters that they are in."""
        present, of_row = np.unique(self.of_row[rows], return_inverse=True)
        if len(present) < FEWEST_PARTICIPANTS:
            raise InputError(
                f"The usable rows come from {counted(len(present), 'cluster')}, and at least "
                f"{FEWEST_PARTICIPANTS} are needed: check the cluster column, and any filter. If "
                "each participant was randomized alone, no cluster is needed."
            )
        time = None if self.time is None else self.time[rows]
        return Clusters(tuple(self.ids[place] for place in present), of_row, time)

    def of_participants(self, participant: Ints) -> Ints:
        """Each participant's cluster, given each row's participant."""
        cluster = np.zeros(participant.max() + 1, dtype=np.intp)
        cluster[participant] = self.of_row
        return cluster

    def moments(self) -> Ints:
        """For each row, a number that it shares with its cluster's other rows at that time."""
        if self.time is None:
            return np.arange(len(self.of_row))
        times, moment = np.unique(self.time, return_inverse=True)
        return np.unique(self.of_row * len(times) + moment, return_inverse=True)[1]

    def shared_draws(self, treatment: Floats) -> Ints | None:
        """The `moments`, if the rows of each have one treatment."""
        draw = self.moments()
        first = np.unique(draw, return_index=True)[1]
        agreements = len(draw) - len(first)
        if agreements < _LEAST_AGREEMENTS or (treatment != treatment[first][draw]).any():
            return None
        return draw
