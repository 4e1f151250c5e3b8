"""The account of which rows are analysed, and why the others are not."""

from dataclasses import dataclass, field

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, Remedy, counted, listing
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

    def drop(self, rows: Flags, why: str, note: type[Note] = Note, named: bool = True) -> None:
        """Leave rows out. `why` completes "rows where ...", and `named` gives their numbers."""
        lost = rows & self.kept
        count = int(lost.sum())
        if not count:
            return
        self.kept = self.kept & ~lost
        if not self.kept.any():
            raise InputError(f"No rows are left after leaving out those where {why}.")
        self.losses.append((why, count))
        if named:
            which = name_rows(self.table.rows[lost])
            words = f"Left out {counted(count, 'row')} where {why} ({which})."
        else:
            words = f"Left out {counted(count, 'row')} where {why}."
        self.notes.append(note(words, kind=NoteKind.ROWS_LEFT_OUT))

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
        if not drop:
            raise self._question_on_repeats(ordered, repeated, participant, roles)
        names = listing([roles.id, *roles.time_columns])
        gone = np.zeros(len(self.kept), dtype=bool)
        gone[needless_repeats(self.table, ordered, repeated)] = True
        self.drop(gone, f"the same {names} occur twice", Caution)
        return ordered[~gone[ordered]]

    def _question_on_repeats(
        self, ordered: Ints, repeated: Flags, participant: Ints, roles: Roles
    ) -> AmbiguityError:
        names = listing([roles.id, *roles.time_columns])
        involved = self.table.rows[ordered[repeated | np.append(repeated[1:], False)]]
        if len(involved) > 5:
            finding = (
                f"The same {names} occur twice in {name_rows(involved[:2])}, and "
                f"{len(involved) - 2:,} more rows are like them"
            )
        else:
            finding = f"The same {names} occur twice in {name_rows(involved)}"
        if isinstance(roles.time, str):
            clock = find_time_of_day(self.table, roles.time, participant, ordered)
            if clock:
                time = [roles.time, clock]
                return AmbiguityError(
                    f"{finding}, but {clock} tells them apart: use it as the time of day.",
                    "time",
                    time,
                    argument=keyword("time", time),
                    remedies=[Remedy("Use it as the time of day", roles={"time": time})],
                )
        return AmbiguityError(
            f"{finding}: choose a time column that differs at every decision point, or none, "
            "or leave repeated rows out.",
            "drop_repeats",
            argument="drop_repeats",
            remedies=[Remedy("Leave the repeated rows out", preparation={"drop_repeats": True})],
        )
