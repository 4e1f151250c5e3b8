"""Guessing roles from names and values. A guess is offered to the user, never used unasked."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from si_core.arrays import Floats
from si_core.settings.analysis import as_list
from si_core.settings.trial import Value
from si_core.trial.audit.screen import GIVEAWAY, TreatmentCheck
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.limits import FEWEST_PARTICIPANTS
from si_core.trial.model import Column
from si_core.trial.preparation.ids import read_ids
from si_core.trial.preparation.order import repeated_share
from si_core.trial.preparation.received import is_arm_received
from si_core.trial.preparation.roles import is_centred
from si_core.trial.preparation.slips import slips_in
from si_core.trial.preparation.time import find_time_of_day
from si_core.trial.wording import fold

# Words that suggest each role, the most telling first.
_HINTS = {
    "id": "participant subject user patient person userid subjid pid id identifier record",
    "availability": "available availability avail eligible eligibility",
    "treatment": "treatment treated trt treat sent send a notification notified prompt prompted "
    "intervention action message suggestion reminder arm",
    "probability": "probability prob propensity p pt rho",
    "time": "decision timestamp datetime time t dp occasion timepoint date index day",
    "outcome": "outcome endpoint y proximal steps response score count minutes",
}
_EARLIER = frozenset(
    ["pre", "before", "prior", "previous", "prev", "lag", "lagged", "baseline", "last", "yesterday"]
)
_MAIN = frozenset(["primary", "main", "proximal"])
_LESSER = frozenset(["secondary", "distal", "exploratory", "other"])


def _comes_in_blocks(cells: Cells) -> bool:
    """As ids do in most exports: each value once, on a run of rows."""
    runs = 1 + int((cells.values[1:] != cells.values[:-1]).sum())
    whole = cells.kind != "date" and bool((cells.values == np.round(cells.values)).all())
    return whole and FEWEST_PARTICIPANTS <= runs <= len(cells.values) / 2 and runs == _count(cells)


# Where no name suggests a role, these values do.
_TELLING_VALUES: dict[str, Callable[[Cells], bool]] = {
    "id": _comes_in_blocks,
    "treatment": lambda cells: len(cells.distinct) == 2 and is_centred(cells.values),
    "time": lambda cells: cells.kind == "date" or cells.doubt == "date_order",
}


def guess_roles(table: Table) -> dict[str, Any]:
    """A column for each role that some column's name and values both suit."""
    guesses: dict[str, Any] = {}

    def orders_rows(cells: Cells) -> bool:
        if (cells.kind == "text" and not cells.doubt) or "id" not in guesses:
            return False
        participant = read_ids(table.columns[guesses["id"]])[1]
        rows = np.flatnonzero(~np.isnan(cells.values) & (participant >= 0))
        return len(rows) > 0 and repeated_share(rows, participant, cells.values) < 0.05

    def is_chance_of_treatment(cells: Cells) -> bool:
        if not _is_probability(cells):
            return False
        if "treatment" in guesses:
            return is_chance_of(table.columns[guesses["treatment"]], cells)
        # The user will choose the treatment, and it may be any column with two values.
        return all(
            is_chance_of(other, cells)
            for name, other in table.columns.items()
            if other is not cells and name not in guesses.values() and len(other.distinct) == 2
        )

    def is_chance_of(arms: Cells, cells: Cells) -> bool:
        if len(arms.distinct) > 4:
            return True
        # Which values mean treated is not known yet, so each in turn is taken for the control.
        readings = [1 - arms.indicator([value]) for value in arms.distinct]
        if any(_gives_away(cells.values, treatment) for treatment in readings):
            return False
        received = [_is_received(cells, treatment) for treatment in readings]
        # With two, the arm received looks so both ways round, and a true probability only one way.
        if len(readings) == 2:
            return not all(received)
        return not any(received)

    suits: dict[str, Callable[[Cells], bool]] = {
        "id": lambda cells: 2 <= _count(cells) <= len(table) / 2,
        "availability": lambda cells: _count_meant(cells) in (1, 2),
        "treatment": lambda cells: _count_meant(cells) in (2, 3, 4) or is_centred(cells.values),
        "probability": is_chance_of_treatment,
        "time": orders_rows,
        "outcome": lambda cells: cells.kind == "number" and _count(cells) > 1,
    }
    for role, suited in suits.items():
        taken = [name for guess in guesses.values() for name in as_list(guess)]
        free = [name for name in table.columns if name not in taken]
        for name in _likeliest_first(free, role, table):
            if suited(table.columns[name]):
                guesses[role] = name
                break
        if role == "time":
            pair = _date_and_clock(table, guesses)
            if pair:
                guesses[role] = pair
    return guesses


def _likeliest_first(names: list[str], role: str, table: Table) -> list[str]:
    """Those whose name suggests the role, then those whose values do. Ties keep their order."""
    ranks = {name: _rank(name, role, table) for name in names}
    by_name = sorted(filter(ranks.get, names), key=lambda name: ranks[name] or ())
    is_telling = _TELLING_VALUES.get(role)
    if is_telling is None:
        return by_name
    return by_name + [name for name in names if not ranks[name] and is_telling(table.columns[name])]


def _gives_away(chance: Floats, treatment: Floats) -> bool:
    """Whether the treatment can be read off these, where they could be probabilities."""
    rows = (chance > 0) & (chance < 1) & ~np.isnan(treatment)
    if len(np.unique(treatment[rows])) < 2:
        return True
    return TreatmentCheck(treatment[rows], None)(Column("", chance[rows])) == GIVEAWAY


def _date_and_clock(table: Table, guesses: dict[str, Any]) -> list[str] | None:
    """Two columns that order the rows together, unless one that is plainly the time does."""
    if "id" not in guesses or ("time" in guesses and not re.search("(?i)day", guesses["time"])):
        return None
    participant = read_ids(table.columns[guesses["id"]])[1]
    days = [name for name, cells in table.columns.items() if cells.kind == "date"]
    for name in days or [name for name in table.columns if fold(name) == "day"]:
        values = table.columns[name].values
        rows = np.flatnonzero(~np.isnan(values) & (participant >= 0))
        if not len(rows) or table.columns[name].kind == "text":
            continue
        if repeated_share(rows, participant, values) > 0.05:
            clock = find_time_of_day(table, name, participant, rows)
            if clock:
                return [name, clock]
    return None


def find_received(
    table: Table, treatment: str, treated: Sequence[Value] = (), name: str | None = None
) -> tuple[str, Floats] | None:
    """A column that logs the chance of the arm received, and the treatment as 0 and 1.

    It is `name`, or else any that is named like a probability.
    """
    cells = table.columns.get(treatment)
    if cells is None or not (treated or cells.distinct == ["0", "1"]):
        return None
    arms = cells.indicator(treated or [1])
    named_so = [other for other in table.columns if _rank(other, "probability", table)]
    for other in [name] if name else named_so:
        if other in table.columns and _is_received(table.columns[other], arms):
            return other, arms
    return None


def _is_received(cells: Cells, arms: Floats) -> bool:
    return cells.kind == "number" and is_arm_received(cells.values, arms)


def is_named_as_outcome(name: str) -> bool:
    """Whether a name says so outright, as outcome_24hour does and previous_outcome does not."""
    words = _words_of(name)
    is_earlier = any(word in _EARLIER or word.startswith("expect") for word in words)
    return not is_earlier and bool({"outcome", "outcomes", "endpoint"} & set(words))


def _words_of(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _suggests(hint: str, words: list[str]) -> bool:
    if len(hint) == 1:
        return words == [hint]
    if len(hint) <= 4:
        return hint in words
    return any(hint in word for word in words)


def _rank(name: str, role: str, table: Table) -> tuple[float, ...] | None:
    """Lower is likelier. None where the name does not suggest the role."""
    words = _words_of(name)
    found = [place for place, hint in enumerate(_HINTS[role].split()) if _suggests(hint, words)]
    if not found or _EARLIER & set(words):
        return None
    if role != "outcome":
        return found[0], len(words), len(name)
    is_main = not _MAIN.isdisjoint(words)
    is_lesser = not _LESSER.isdisjoint(words)
    # The log, and the version with the fewest gaps, are the prepared ones.
    gaps = float(np.isnan(table.columns[name].values).mean())
    return not is_main, is_lesser, found[0], "log" not in words, gaps, len(name)


def _count(cells: Cells) -> int:
    return len(np.unique(cells.values[~np.isnan(cells.values)]))


def _count_meant(cells: Cells) -> int:
    return _count(cells) - len(slips_in(cells))


def _is_probability(cells: Cells) -> bool:
    values = cells.values[~np.isnan(cells.values)]
    inside = (values > 0) & (values < 1)
    return cells.kind == "number" and bool(inside.any() and (values <= 1).all())
