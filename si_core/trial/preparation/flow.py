"""The account of which rows are analysed, and why the others are not."""

from dataclasses import dataclass, field

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, counted, listing
from si_core.settings.trial import Roles
from si_core.trial.cells.table import Table
from si_core.trial.preparation.filters import Filter
from si_core.trial.preparation.order import needless_repeats, repeats
from si_core.trial.preparation.time import find_time_of_day
from si_core.trial.wording import AmbiguityError, keyword, name_rows


@dataclass
class Flow:
    """The rows still in, and an account of those that went."""

    table: Table
    kept: Flags
    losses: list[tuple[str, int]] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    filters: list[Filter] = field(default_factory=list)

    def drop(self, rows: Flags, why: str, kind: type[Note] = Note, named: bool = True) -> None:
        """Leave rows out. `why` completes "rows where ..."."""
        lost = rows & self.kept
        if count := int(lost.sum()):
            self.kept = self.kept & ~lost
            self.losses.append((why, count))
            which = f" ({name_rows(self.table.rows[lost])})" if named else ""
            self.notes.append(kind(f"Left out {counted(count, 'row')} where {why}{which}."))
            if not self.kept.any():
                raise InputError(f"No rows are left after leaving out those where {why}.")

    def drop_blank(self, name: str, values: Floats) -> None:
        blank = np.isnan(values)
        many = (blank & self.kept).sum() > 0.1 * self.kept.sum()
        self.drop(blank, f"{name} is missing", Caution if many else Note)

    def settle_repeats(
        self, ordered: Ints, participant: Ints, time: Floats, roles: Roles, drop: bool
    ) -> Ints:
        """`ordered` with no id and time twice."""
        repeated = repeats(ordered, participant, time)
        if not repeated.any():
            return ordered
        names = listing([roles.id, *roles.time_columns])
        if not drop:
            involved = ordered[repeated | np.append(repeated[1:], False)]
            first = involved[:2] if len(involved) > 5 else involved
            more = f", and {len(involved) - 2:,} more rows are like them" * (len(involved) > 5)
            where = f"The same {names} occur twice in {name_rows(self.table.rows[first])}{more}"
            day = roles.time
            if isinstance(day, str) and (
                clock := find_time_of_day(self.table, day, participant, ordered)
            ):
                raise AmbiguityError(
                    f"{where}, but {clock} tells them apart: use it as the time of day"
                    f"{keyword('time', [day, clock])}.",
                    "time",
                    [day, clock],
                )
            raise AmbiguityError(
                f"{where}: choose a time column that differs at every decision point, or none, "
                "or leave repeated rows out (drop_repeats).",
                "drop_repeats",
            )
        gone = np.zeros(len(self.kept), dtype=bool)
        gone[needless_repeats(self.table, ordered, repeated)] = True
        self.drop(gone, f"the same {names} occur twice", Caution)
        return ordered[~gone[ordered]]
