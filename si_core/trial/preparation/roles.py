"""Reading the columns that have a role, and refusing those that cannot play it."""

import re
from dataclasses import replace

import numpy as np

from si_core.arrays import Flags, Floats
from si_core.errors import InputError
from si_core.notes import Caution, Note
from si_core.settings.trial import DATE_ORDERS, ESTIMATE, Roles, Value
from si_core.trial.cells.interpret import blanked
from si_core.trial.cells.numerals import FLAG_WORDS
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.preparation.received import implied_probability
from si_core.trial.wording import (
    AmbiguityError,
    find_column,
    fold,
    keyword,
    name_rows,
    quoted,
    spell,
)

_NO_ANSWER = re.compile(
    r"missing|unknown|refus|declin|skip|n.t know|not (know|asked|appl|answer|sure)|no (answer|resp)"
)
_TIMES = ("time", "time of day")


def match_roles(roles: Roles, table: Table) -> Roles:
    """The roles under the table's own spelling of each name."""
    known = set(map(fold, table.columns))
    times = roles.time_columns
    if len(times) == 1 and isinstance(times[0], str) and fold(times[0]) not in known:
        pair = tuple(times[0].split(","))  # as a command line gives two
        times = pair if len(pair) == 2 else times
    if isinstance(roles.treatment, str) and fold(roles.treatment) not in known:
        first, *rest = roles.treatment.split(",")  # and one for each arm
        if rest and fold(first) in known:
            roles = replace(roles, treatment=first, other_arms=tuple(rest))
    given = {role: getattr(roles, role) for role in ("id", "outcome", "treatment", "availability")}
    further = {f"arm {number}": name for number, name in enumerate(roles.other_arms, 2)}
    given |= further
    named = {
        role: find_column(name, table.columns, f"for the {role}")
        for role, name in (given | dict(zip(_TIMES, times, strict=False))).items()
        if name is not None
    }
    probability = roles.probability
    if isinstance(probability, str) and "=" in probability and fold(probability) not in known:
        probability = _by_arm(probability)
    if isinstance(probability, dict):
        probability = {arm: _number_or_column(own, table) for arm, own in probability.items()}
        columns = replace(roles, probability=probability).probability_columns  # arms may share one
        named |= {f"probability in {name}": name for name in columns}
    elif isinstance(probability, str) and probability != ESTIMATE:
        probability = _number_or_column(probability, table)
        named |= {"probability": probability} if isinstance(probability, str) else {}
    taken: dict[str, str] = {}
    for role, name in named.items():
        table.usable(name, f"the {role}")
        if taken.setdefault(name, role) != role:
            raise InputError(f"{name} cannot be both the {taken[name]} and the {role}.")
    time = tuple(named.pop(role) for role in _TIMES if role in named) or None
    single = {role: named[role] for role in given.keys() & named.keys() - further.keys()}
    arms = tuple(named[role] for role in further)
    return replace(roles, **single, probability=probability, time=time, other_arms=arms)  # type: ignore[arg-type]


def _by_arm(text: str) -> dict[str, Value]:
    """As a command line gives them: "walking=0.3,standing=0.3,none=0.4"."""
    pairs = [part.rpartition("=") for part in text.split(",")]
    given: dict[str, Value] = {arm.strip(): own.strip() for arm, _, own in pairs}
    if "" in given or len(given) < len(pairs):
        raise InputError(f"Give each arm one probability, as in a=0.3,b=0.3,none=0.4, not {text}.")
    return given


def _number_or_column(given: Value, table: Table) -> Value:
    if not isinstance(given, str):
        return given
    is_column = fold(given) in map(fold, table.columns)
    if not is_column and re.fullmatch(r"-?\d*[.,]?\d+", given.strip()):
        return float(given.replace(",", "."))
    return find_column(given, table.columns, "for the probability")


def why_not_numbers(table: Table, cells: Cells) -> str:
    """A clause on what keeps a column of text from being numbers or dates, and the way out."""
    if cells.doubt:
        telling = [word for word in cells.words if not re.match(r"\d+$|\d{4}-", word)]
        where = f"{quoted(telling[:1])} in {name_rows(table.rows[cells.holds(telling[:1])][:1])}"
        if cells.doubt == "decimal":
            return f"{where} may have a decimal mark or a thousands mark: say which (decimal)"
        if cells.plain is not None and cells.plain.kind == "date":
            return (
                f"some dates are text, such as {where}, and a spreadsheet seems to have "
                "swapped day and month in the others: say whether they were written day first or "
                "month first (date_order)"
            )
        return f"dates such as {where} can be read day first or month first: say which (date_order)"
    words = cells.strays or cells.words
    rows = name_rows(table.rows[cells.holds(words)])
    if cells.strays:
        return (
            f"it holds {quoted(words, 3)} among its numbers or dates, in {rows}: "
            "correct that or declare it a missing-value code"
        )
    return f"it holds words such as {quoted(words[:3])}, where numbers are needed ({rows})"


def read_numbers(table: Table, name: str, role: str, needed: Flags) -> Cells:
    """A column that must hold numbers on the `needed` rows. Anything goes on the others."""
    cells = table.columns[name].numbered()
    if cells.kind == "text" and not cells.doubt:
        strays = cells.holds(cells.strays) & ~needed
        cells = blanked(cells, strays if cells.strays else ~needed, table.conventions)
    if cells.kind == "text":
        message = f"{name} cannot be the {role}: {why_not_numbers(table, cells)}."
        if cells.doubt:
            raise AmbiguityError(
                message, cells.doubt, ".," if cells.doubt == "decimal" else DATE_ORDERS
            )
        raise InputError(message)
    if cells.kind == "date" and role != "time":
        raise InputError(f"{name} cannot be the {role}: it holds dates.")
    if (endless := np.isinf(cells.values) & needed).any():
        raise InputError(
            f"{name} is infinite in {name_rows(table.rows[endless])}. If it is a logarithm of "
            "zero, use the original values and take log(x + c) in the preparation."
        )
    return cells


def read_flag(
    table: Table, name: str, meaning: str, chosen: tuple[Value, ...], needed: Flags
) -> Floats:
    """1 where a row is "treated" or "available" (the `meaning`), 0 where not, NaN where blank."""
    cells = table.columns[name]
    if not chosen and cells.kind == "text":
        odd = cells.holds(word for word in cells.distinct if fold(word) not in FLAG_WORDS)
        cells = blanked(cells, odd & ~needed, table.conventions)
    values = cells.values
    is_flag = (values == 0) | (values == 1)
    if not chosen and cells.kind == "number" and (is_flag | np.isnan(values) | ~needed).all():
        return np.where(is_flag, values, np.nan)
    absent = [value for value in chosen if not cells.holds([value]).any()]
    if absent or not chosen:
        found = replace(cells, values=values[needed]).distinct
        start = f"{name} never holds {quoted(absent)}. It" if absent else name
        if len(found) > 12:
            raise InputError(
                f"{start} has many different values, such as {quoted(found[:4])}, but it needs "
                f"two, such as 0 and 1, to say which rows are {meaning}."
            )
        raise AmbiguityError(
            f"{start} holds {quoted(found, 12)}{_rarest(table, cells, needed)}, not just two "
            f"values that say yes and no: say which of them mean {meaning} ({meaning}).",
            meaning,
            found,
        )
    return cells.indicator(chosen)


def describe_codes(table: Table, name: str) -> list[Note]:
    """How a column of value labels was read where numbers are needed."""
    cells = table.columns[name]
    if cells.numbered() is cells:
        return []
    present = np.unique(cells.values[~np.isnan(cells.values)])
    pairs = sorted((cells.codes[fold(word)], word) for word in map(cells.show, present))
    codes = quoted((f"{spell(code)} = {word}" for code, word in pairs), 12)
    words = f"{name} is analysed by its codes: {codes}"
    if unanswered := [word for _, word in pairs if _NO_ANSWER.search(fold(word))]:
        return [Caution(f"{words}. If {quoted(unanswered)} is no answer, declare it missing.")]
    return [Note(f"{words}.")]


def describe_choice(table: Table, name: str, meaning: str, chosen: tuple[Value, ...]) -> Note:
    cells = table.columns[name]
    places = [cells.locate(value) for value in chosen]
    others = [word for word in cells.distinct if cells.locate(word) not in places]
    rest = f", and those with {quoted(others)} as not {meaning}" if others else ""
    return Note(f"Rows with {quoted(chosen)} in {name} count as {meaning}{rest}.")


def _rarest(table: Table, cells: Cells, needed: Flags) -> str:
    """Where a value that looks like a slip is."""
    values, counts = np.unique(cells.values[needed & ~np.isnan(cells.values)], return_counts=True)
    if len(values) < 3 or counts.min() > 0.02 * counts.sum():
        return ""
    rare = values[counts.argmin()]
    rows = name_rows(table.rows[needed & (cells.values == rare)])
    return f" ({quoted([cells.show(rare)])} only in {rows})"


def is_centred(values: Floats) -> bool:
    """Whether these can be treatment minus probability, such as -0.25 and 0.75."""
    values = values[~np.isnan(values)]
    if not len(values) or not values.min() < 0 < values.max() or np.abs(values).max() > 1:
        return False
    low, high = values.min(), values.max()
    if ((values == low) | (values == high)).all():
        return bool(abs(high - low - 1) < 1e-3)
    return bool(np.isin(values, (-1, 0, 1)).mean() < 0.5)


def read_treatment(
    table: Table, roles: Roles, needed: Flags, arm_received: bool
) -> tuple[Floats, Floats | None]:
    """The treatment as 0 or 1, and its probability (None if it is to be estimated)."""
    cells = table.columns[roles.treatment]
    implied = None
    if not roles.treated and cells.kind == "number" and is_centred(cells.values[needed]):
        treatment = np.where(np.isnan(cells.values), np.nan, cells.values > 0)
        implied = np.round(treatment - cells.values, 12)
    else:
        treatment = read_flag(table, roles.treatment, "treated", roles.treated, needed)
    if roles.probability == ESTIMATE:
        return treatment, None
    if isinstance(roles.probability, str):
        source = roles.probability
        probability = read_numbers(table, source, "probability", needed).values
        if arm_received:
            probability = implied_probability(probability, treatment)
    elif isinstance(roles.probability, float):
        if not 0 < roles.probability < 1:
            raise InputError(
                f"The probability of treatment must lie strictly between 0 and 1, not "
                f"{spell(roles.probability)}{percent_hint(roles.probability)}."
            )
        source, probability = "", np.full(len(table), roles.probability)
    elif implied is not None:
        source, probability = roles.treatment, implied
    else:
        check_both_arms(roles.treatment, treatment[needed])
        raise InputError(
            "The probability of treatment is needed: give the number or the column from the "
            "trial's design or, if it was not logged, have it estimated"
            f"{keyword('probability', ESTIMATE)}."
        )
    if (impossible := needed & ((probability <= 0) | (probability >= 1))).any():
        found = np.unique(probability[impossible])
        raise InputError(
            f"The probability of treatment must lie strictly between 0 and 1, but {source} gives "
            f"{quoted(found, 3)} in {name_rows(table.rows[impossible])}{percent_hint(found[-1])}. "
            "Rows that were not randomized must be marked unavailable, or filtered out."
        )
    if implied is not None and (differ := needed & (np.abs(implied - probability) > 0.006)).any():
        raise InputError(
            f"{roles.treatment} is centred at a probability of {implied[differ][0]:g}, not the "
            f"stated {probability[differ][0]:g}, in {name_rows(table.rows[differ])}: leave the "
            "probability out, or say which values mean treated (treated)."
        )
    return treatment, probability


def check_both_arms(name: str, treatment: Floats) -> None:
    for value, who in ((1, "Nobody"), (0, "Everybody")):
        if not (treatment == value).any():
            raise InputError(
                f"{who} is treated on the available rows, according to {name}, so there is "
                "nothing to compare: check the treatment column and which values mean treated."
            )


def percent_hint(value: float) -> str:
    return f" (for {value:g}%, write {value / 100:g})" if 1 < value < 100 else ""
