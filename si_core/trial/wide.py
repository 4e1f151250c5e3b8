"""A table in wide form, which has a column for each decision point where a row is needed."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, Severity, listing
from si_core.settings.trial import Roles
from si_core.trial.cells.table import Table
from si_core.trial.guess import guess_roles
from si_core.trial.limits import FEWEST_PARTICIPANTS
from si_core.trial.wording import fold

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = r"(?<![a-z])(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?(?![a-z])"
_NUMBER = re.compile(rf"(?i)(\d+|{_WEEKDAY})")  # of a decision point, in a column's name
_WORD_FOR_TIME = re.compile(r"(?i)(^|[\W_])(day|week|time|slot|dp|[dtw])[\W_]*$")
_MOST_COMPONENTS = 3  # so many numbered treatments may as well be an intervention's components


class _Family(NamedTuple):
    """Columns whose names differ only in a number, such as y_day1 and y_day2."""

    before: str  # what stands before that number
    after: str
    columns: dict[str, str]  # by what differs, in the order of its numbers

    @property
    def stem(self) -> str:
        """What the one column would be called."""
        name = _WORD_FOR_TIME.sub("", self.before) + self.after
        return name.strip(" _.-") or self.before.strip(" _.-") or "value"


def why_wide(table: Table, wanted: Collection[str] = ()) -> InputError | None:
    """The error for a wide table. `wanted` are names that were given for roles, and not found."""
    families = _matching_families(table)
    if len(families) < 2:
        return None
    stems = {fold(family.stem) for family in families}
    is_asked_for = bool(wanted) and set(map(fold, wanted)) <= stems
    if not is_asked_for and _seems_long(table, families):
        return None
    ranges = [_name_range(family) for family in families]
    return InputError(
        f"This table has a column for each decision point ({listing(ranges, 3)}), and each "
        "decision point needs a row of its own. Stack those columns under one another, with the "
        "id and the time on every row.",
        example=_example(table, families),
    )


def check_wide_roles(table: Table, roles: Roles) -> Iterator[Note]:
    """For a wide table in which one decision point's columns were given the roles."""
    if not (_NUMBER.search(roles.treatment) and _NUMBER.search(roles.outcome)):
        return
    chosen = [
        family
        for family in _matching_families(table)
        if {roles.treatment, roles.outcome} & set(family.columns.values())
    ]
    if len(chosen) < 2:
        return
    one_row_each = len(np.unique(table.columns[roles.id].values)) == len(table)
    if one_row_each or len(chosen[0].columns) > _MOST_COMPONENTS:
        yield Caution(
            f"The table seems to have a column for each decision point "
            f"({listing(map(_name_range, chosen))}), and only {roles.treatment} and "
            f"{roles.outcome} are analysed.",
            advice="Give each decision point a row of its own, by stacking those columns.",
            kind=NoteKind.LAYOUT,
            columns=[roles.treatment, roles.outcome],
            severity=Severity.LIKELY_WRONG,
        )


def _name_range(family: _Family) -> str:
    first, *_, last = family.columns.values()
    return f"{first} to {last}"


def _matching_families(table: Table) -> list[_Family]:
    """The families that run over the same decision points, and hold the most columns."""
    by_text = defaultdict(list)
    for name in table.columns:
        by_text[tuple(_NUMBER.split(name)[::2])].append(name)
    by_points = defaultdict(list)
    for names in by_text.values():
        if len(names) > 1:
            family = _as_family(names)
            by_points[tuple(family.columns)].append(family)
    matching = [families for families in by_points.values() if len(families) > 1]
    return max(matching, key=lambda found: len(found) * len(found[0].columns), default=[])


def _place_of(number: str) -> int:
    return int(number) if number.isdigit() else _WEEKDAYS.index(fold(number)[:3])


def _as_family(names: list[str]) -> _Family:
    names = sorted(names, key=lambda name: list(map(_place_of, _NUMBER.findall(name))))
    pieces = [_NUMBER.split(name) for name in names]
    differing = [
        place for place, same in enumerate(zip(*pieces, strict=True)) if len(set(same)) > 1
    ]
    start, end = differing[0], differing[-1] + 1
    points = ["".join(own[start:end]) for own in pieces]
    before, after = "".join(pieces[0][:start]), "".join(pieces[0][end:])
    return _Family(before, after, dict(zip(points, names, strict=True)))


def _seems_long(table: Table, families: list[_Family]) -> bool:
    """Whether other columns hold an id on several rows each, or a treatment."""
    numbered = {name for family in families for name in family.columns.values()}
    guesses = guess_roles(table)
    if "id" in guesses and len(table.columns[guesses["id"]].distinct) >= FEWEST_PARTICIPANTS:
        return True
    can_be_treatment = any(
        all(len(table.columns[name].distinct) <= 4 for name in family.columns.values())
        for family in families
    )
    return not can_be_treatment or guesses.get("treatment") not in {None, *numbered}


def _example(table: Table, families: list[_Family]) -> str:
    """The first rows as they should be, and the Python that makes them."""
    numbered = {name for family in families for name in family.columns.values()}
    others = [name for name in table.columns if name not in numbered]
    points = list(families[0].columns)
    stems = [family.stem for family in families]
    if len({"point", *stems, *others}) <= len(stems) + len(others):
        stems = [f"{family.before}N{family.after}" for family in families]

    def first_cell(name: str) -> str:
        cells = table.columns[name]
        return "" if np.isnan(cells.values[0]) else cells.show(cells.values[0])

    lines = [",".join([*others[:1], "point", *stems])]
    for point in points[:3]:
        cells = [first_cell(family.columns[point]) for family in families]
        lines.append(",".join([*map(first_cell, others[:1]), point, *cells]))
    lines += [
        "...",
        "",
        "# In Python, from the DataFrame `wide`:",
        "rows = []",
        f"for point in {points!r}:",
        f"    part = wide[{others!r}].assign(point=point)",
    ]
    for stem, family in zip(stems, families, strict=True):
        column = f"{family.before!r} + point"
        if family.after:
            column += f" + {family.after!r}"
        lines.append(f"    part[{stem!r}] = wide[{column}]")
    lines += ["    rows.append(part)", "long = pd.concat(rows)"]
    return "\n".join(lines)
