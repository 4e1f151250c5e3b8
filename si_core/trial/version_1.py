"""What a version-1 settings or lock file needs in order to give its terms again.

Such a file gets every correction of a wrong value. What stays as it was is what names its terms:
the levels of each category, and the guess of candidates, which the file did not save.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.notes import Caution, Note, NoteKind, Severity
from si_core.settings.trial import TrialSettings
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.wording import fold


def as_first_read(table: Table, settings: TrialSettings) -> Table:
    roles = set(map(fold, settings.roles.columns))
    phase = settings.groups.phase if settings.groups else None
    categories = set(map(fold, [*settings.preparation.categories, phase or ""]))
    columns: dict[str, Cells] = {}
    notes: list[Note] = []
    for name, cells in table.columns.items():
        plain = cells.plain
        if plain is None:
            continue
        if cells.doubt and plain.kind == "date":  # to ask would keep the file from opening
            columns[name] = plain
            notes.append(
                Caution(
                    f"The dates in {name} are probably wrong, and with them whatever depends on "
                    "them: a spreadsheet seems to have swapped day and month in some, and these "
                    "settings do not say whether they were written day first or month first.",
                    argument="date_order",
                    columns=[name],
                    severity=Severity.LIKELY_WRONG,
                )
            )
        elif fold(name) not in roles and (plain.kind == "text" or fold(name) in categories):
            columns[name] = plain
            lost = (np.isnan(plain.values) & ~np.isnan(cells.values)).any()
            kept = "the levels and the gaps" if lost else "the levels"
            note = Caution if lost else Note
            notes.append(
                note(
                    f"These settings are from an earlier version, so {name} keeps {kept} that it "
                    "had then.",
                    advice="New settings would read it better.",
                    kind=NoteKind.EARLIER_READING,
                    columns=[name],
                    brief=name,
                )
            )
    return replace(table, columns=table.columns | columns, notes=(*table.notes, *notes))


def once_gappy(table: Table, rows: Ints) -> dict[str, str]:
    """The columns that were no candidates for their gaps, which a correction has since filled."""
    return {
        name: "these settings did not have it"
        for name, cells in table.columns.items()
        if cells.plain and not cells.single and np.isnan(cells.plain.values[rows]).mean() > 0.05
    }


def timelike(
    numbers: Mapping[str, Floats], participant: Ints, clocks: Collection[str]
) -> dict[str, float]:
    """The numbers that were taken to count time, each with its rank."""
    present = [name for name in clocks if name in numbers]
    if not present:
        return {}
    same_person = np.diff(participant) == 0
    ranks: dict[str, float] = {}
    for name, values in numbers.items():
        never_falls = not (np.diff(values)[same_person] < 0).any()
        if name in clocks:
            ranks[name] = len(np.unique(values)) + 0.5
        elif never_falls and correlation(values, numbers[present[-1]]) > 0.9:
            ranks[name] = len(np.unique(values))
    if len(present) > 1:  # the user asked for time in study
        ranks[present[-1]] = 0
    return ranks


def correlation(values: Floats, clock: Floats) -> float:
    pair = np.array([values, clock])[:, ~np.isnan(values)]
    return float(np.corrcoef(pair)[0, 1]) if pair.std(axis=1).all() else 0.0
