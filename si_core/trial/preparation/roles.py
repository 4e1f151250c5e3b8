"""Reading the columns that have a role, and refusing those that cannot play it."""

import re
from dataclasses import replace
from itertools import filterfalse, islice
from typing import Any

import numpy as np

from si_core.arrays import Flags, Floats
from si_core.errors import InputError
from si_core.notes import Caution, Note, Remedy
from si_core.settings.trial import ESTIMATE, Roles, Value
from si_core.trial.cells.interpret import blanked
from si_core.trial.cells.numerals import FLAG_WORDS
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.files.grid import is_value
from si_core.trial.limits import MOST_LEVELS
from si_core.trial.preparation.received import implied_probability
from si_core.trial.preparation.slips import describe_slips, refuse_slips
from si_core.trial.wording import (
    AmbiguityError,
    declaring_missing,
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
_ANSWERS = {  # a reading option -> each of its values, with a button's label
    "decimal": {".": "Decimal point", ",": "Decimal comma"},
    "date_order": {"day-first": "Day first", "month-first": "Month first"},
}
_MOST_STRAYS = 4
SINGLE_ROLES = ("id", "outcome", "treatment", "availability", "cluster", "weight")


def match_roles(roles: Roles, table: Table) -> Roles:
    """The roles under the table's own spelling of each name."""
    roles = _split_lists(roles, table)
    role_of: dict[str, str] = {}

    def matched(name: str, role: str) -> str:
        column = find_column(name, table.columns, f"for the {role}")
        table.usable(column, f"the {role}")
        if column in role_of:
            raise InputError(f"{column} cannot be both the {role_of[column]} and the {role}.")
        role_of[column] = role
        return column

    changes: dict[str, Any] = {}
    for role in SINGLE_ROLES:
        if getattr(roles, role) is not None:
            changes[role] = matched(getattr(roles, role), role)
    changes["other_arms"] = [
        matched(name, f"arm {number}") for number, name in enumerate(roles.other_arms, start=2)
    ]
    if roles.time_columns:
        changes["time"] = list(map(matched, roles.time_columns, ("time", "time of day")))
    probability = roles.probability
    if isinstance(probability, dict):
        changes["probability"] = {
            arm: _number_or_column(source, table) for arm, source in probability.items()
        }
    elif isinstance(probability, str) and probability != ESTIMATE:
        changes["probability"] = _number_or_column(probability, table)
    roles = replace(roles, **changes)
    for name in roles.probability_columns:
        matched(name, f"probability in {name}" if isinstance(probability, dict) else "probability")
    return roles


def _split_lists(roles: Roles, table: Table) -> Roles:
    """A command line gives two times, a column for each arm or the arms' probabilities as one."""
    known = set(map(fold, table.columns))
    time = roles.time
    treatment = roles.treatment
    probability = roles.probability
    if isinstance(time, str) and fold(time) not in known and time.count(",") == 1:
        roles = replace(roles, time=tuple(time.split(",")))
    if isinstance(treatment, str) and fold(treatment) not in known:
        first, *rest = treatment.split(",")
        if rest and fold(first) in known:
            roles = replace(roles, treatment=first, other_arms=tuple(rest))
    if isinstance(probability, str) and "=" in probability and fold(probability) not in known:
        roles = replace(roles, probability=_by_arm(probability))
    return roles


def _by_arm(text: str) -> dict[str, Value]:
    """As a command line gives them: "walking=0.3,standing=0.3,none=0.4"."""
    pairs = [part.rpartition("=") for part in text.split(",")]
    given: dict[str, Value] = {arm.strip(): source.strip() for arm, _, source in pairs}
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


def why_not_numbers(table: Table, cells: Cells, name: str = "") -> Note:
    """Its fact is a clause on what keeps a column of text from being numbers or dates."""
    if cells.doubt:
        return _describe_doubt(table, cells, cells.doubt)
    words = cells.strays or words_among_values(cells)
    if not words:
        rows = name_rows(table.rows[~np.isnan(cells.values)])
        examples = sorted(cells.words[:MOST_LEVELS], key=is_value)[:3]
        return Note(f"it holds words such as {quoted(examples)}, where numbers are needed ({rows})")
    rows = name_rows(table.rows[cells.holds(words)])
    return Note(
        f"it holds {quoted(words, 3)} among its numbers or dates, in {rows}",
        advice="Correct that, or declare it a missing-value code.",
        argument=keyword("missing", {name: words}) if name and len(words) <= 3 else "",
        remedies=[declaring_missing(name, words)],
    )


def words_among_values(cells: Cells) -> tuple[str, ...]:
    """The few words among a column's numbers, flags or dates, on however many rows."""
    words = tuple(islice(filterfalse(is_value, cells.words), _MOST_STRAYS + 1))
    is_few = len(words) <= _MOST_STRAYS and len(cells.words) - len(words) >= 2
    return words if is_few else ()


def refusal(opening: str, why: Note) -> InputError:
    """The error that `why_not_numbers` explains, as in "age has no logarithm: it holds ..."."""
    words = why.reworded(f"{opening}: {why.fact}.").words
    return InputError(words, argument=why.argument, remedies=why.remedies)


def _describe_doubt(table: Table, cells: Cells, doubt: str) -> Note:
    telling = [word for word in cells.words if not re.match(r"\d+$|\d{4}-", word)][:1]
    where = f"{quoted(telling)} in {name_rows(table.rows[cells.holds(telling)][:1])}"
    if doubt == "decimal":
        words = f"{where} may have a decimal mark or a thousands mark"
        advice = "Say which."
    elif cells.plain is not None and cells.plain.kind == "date":
        words = (
            f"some dates are text, such as {where}, and a spreadsheet seems to have swapped day "
            "and month in the others"
        )
        advice = "Say whether they were written day first or month first."
    else:
        words = f"dates such as {where} can be read day first or month first"
        advice = "Say which."
    remedies = [Remedy(label, reading={doubt: answer}) for answer, label in _ANSWERS[doubt].items()]
    return Note(words, advice=advice, argument=doubt, remedies=remedies)


def read_numbers(table: Table, name: str, role: str, needed: Flags) -> Cells:
    """A column that must hold numbers on the `needed` rows. Anything goes on the others."""
    cells = table.columns[name].numbered()
    if cells.kind == "text" and not cells.doubt:
        ignored = ~needed
        if cells.strays:
            ignored &= cells.holds(cells.strays)
        cells = blanked(cells, ignored, table.conventions)
    if cells.kind == "text":
        error = refusal(f"{name} cannot be the {role}", why_not_numbers(table, cells, name))
        if cells.doubt:
            answers = list(_ANSWERS[cells.doubt])
            raise AmbiguityError(
                error.words, cells.doubt, answers, argument=error.argument, remedies=error.remedies
            )
        raise error
    if cells.kind == "date" and role != "time":
        raise InputError(f"{name} cannot be the {role}: it holds dates.")
    endless = np.isinf(cells.values) & needed
    if endless.any():
        raise InputError(
            f"{name} is infinite in {name_rows(table.rows[endless])}. If it is a logarithm of "
            "zero, use the original values and take log(x + c) in the preparation."
        )
    return cells


def read_weight(table: Table, name: str, needed: Flags) -> Floats:
    weight = read_numbers(table, name, "weight", needed).values
    blank = needed & np.isnan(weight)
    if blank.any():
        raise InputError(
            f"The weight {name} is missing in {name_rows(table.rows[blank])}: every row that is "
            "analysed needs one, so fill it in or filter those rows out."
        )
    impossible = needed & (weight <= 0)
    if impossible.any():
        raise InputError(
            f"A weight must be positive, but {name} is {quoted(np.unique(weight[impossible]), 3)} "
            f"in {name_rows(table.rows[impossible])}: correct that, or filter those rows out."
        )
    return weight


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
    if chosen and not absent:
        return cells.indicator(chosen)
    found = replace(cells, values=values[needed]).distinct
    if not absent:
        refuse_slips(table, name, needed, among=found)
    start = f"{name} never holds {quoted(absent)}. It" if absent else name
    if len(found) > 12:
        raise InputError(
            f"{start} has many different values, such as {quoted(found[:4])}, but it needs "
            f"two, such as 0 and 1, to say which rows are {meaning}."
        )
    question = f"not just two values that say yes and no: say which of them mean {meaning}"
    remedies = []
    no_answers = words_among_values(cells)
    if no_answers:
        question += f", or declare {quoted(no_answers)} missing"
        remedies = [declaring_missing(name, no_answers)]
    raise AmbiguityError(
        f"{start} holds {quoted(found, 12)}, {question}.",
        meaning,
        found,
        argument=meaning,
        remedies=remedies,
    )


def describe_codes(table: Table, name: str) -> list[Note]:
    """How a column of value labels was read where numbers are needed."""
    cells = table.columns[name]
    if cells.numbered() is cells:
        return []
    present = np.unique(cells.values[~np.isnan(cells.values)])
    pairs = sorted((cells.codes[fold(word)], word) for word in map(cells.show, present))
    codes = quoted((f"{spell(code)} = {word}" for code, word in pairs), 12)
    fact = f"{name} is analysed by its codes: {codes}."
    unanswered = [word for _, word in pairs if _NO_ANSWER.search(fold(word))]
    if not unanswered:
        return [Note(fact)]
    advice = f"If {quoted(unanswered)} is no answer, declare it missing."
    remedies = [declaring_missing(name, unanswered)]
    return [Caution(fact, advice=advice, columns=[name], remedies=remedies)]


def describe_choice(
    table: Table, name: str, meaning: str, chosen: tuple[Value, ...], needed: Flags
) -> list[Note]:
    """Which values count as "treated" or "available", and whether any other looks like a slip."""
    cells = table.columns[name]
    places = [cells.locate(value) for value in chosen]
    others = [word for word in cells.distinct if cells.locate(word) not in places]
    fact = f"Rows with {quoted(chosen)} in {name} count as {meaning}"
    if not others:
        return [Note(f"{fact}.")]
    notes = [Note(f"{fact}, and those with {quoted(others)} as not {meaning}.")]
    slips = describe_slips(table, name, needed, among=others)
    if slips:
        notes.append(slips)
    return notes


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
        source = ""
        probability = np.full(len(table), roles.probability)
    elif implied is not None:
        source = roles.treatment
        probability = implied
    else:
        check_both_arms(roles.treatment, treatment[needed])
        raise InputError(
            "The probability of treatment is needed: give the number or the column from the "
            "trial's design or, if it was not logged, have it estimated.",
            argument=keyword("probability", ESTIMATE),
        )
    impossible = needed & ((probability <= 0) | (probability >= 1))
    if impossible.any():
        found = np.unique(probability[impossible])
        raise InputError(
            f"The probability of treatment must lie strictly between 0 and 1, but {source} gives "
            f"{quoted(found, 3)} in {name_rows(table.rows[impossible])}{percent_hint(found[-1])}. "
            "Rows that were not randomized must be marked unavailable, or filtered out."
        )
    if implied is None:
        return treatment, probability
    differ = needed & (np.abs(implied - probability) > 0.006)
    if differ.any():
        raise InputError(
            f"{roles.treatment} is centred at a probability of {implied[differ][0]:g}, not the "
            f"stated {probability[differ][0]:g}, in {name_rows(table.rows[differ])}: leave the "
            "probability out, or say which values mean treated.",
            argument="treated",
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
