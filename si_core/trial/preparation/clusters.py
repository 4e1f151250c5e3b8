"""Reading which cluster each participant is in."""

import numpy as np

from si_core.arrays import Ints
from si_core.errors import InputError
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.clusters import Clusters
from si_core.trial.preparation.ids import read_ids
from si_core.trial.wording import name_rows, quoted


def read_clusters(
    table: Table, name: str, ids: list[str], participant: Ints, rows: Ints, time: Cells | None
) -> Clusters:
    """The clusters of these `rows`. A participant's need be stated on only one of their rows."""
    names, stated, _ = read_ids(table.columns[name])
    cluster = np.full(len(ids), -1)
    # The rows asked for decide. Any other row speaks only for a participant who has none there.
    elsewhere = np.flatnonzero((stated >= 0) & (participant >= 0))
    deciding = rows[stated[rows] >= 0]
    for source in (elsewhere, deciding):
        cluster[participant[source]] = stated[source]
    undecided = elsewhere[~np.isin(participant[elsewhere], participant[deciding])]
    checked = np.append(deciding, undecided[np.isin(participant[undecided], participant[rows])])

    differing = checked[stated[checked] != cluster[participant[checked]]]
    if len(differing):
        person = participant[differing].min()
        their_rows = checked[participant[checked] == person]
        places, first = np.unique(stated[their_rows], return_index=True)
        raise InputError(
            f"A participant can be in only one cluster, but in {name}, '{ids[person]}' has "
            f"{quoted(names[place] for place in places)} "
            f"({name_rows(table.rows[their_rows[first]])}): correct that, or give ids that differ "
            "from one cluster to the next."
        )
    of_row = cluster[participant[rows]]
    if (of_row < 0).any():
        lacking = np.unique(participant[rows[of_row < 0]])
        raise InputError(
            f"{name} gives no cluster for {quoted(ids[person] for person in lacking)}: fill it "
            "in. A participant who is in no team needs a cluster of their own."
        )
    return Clusters(tuple(names), of_row, None if time is None else time.utc[rows])
