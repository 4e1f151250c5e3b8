"""Terms: a column, one level of it, or a product of these. A term is parsed, never evaluated."""

import difflib
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import chain, product

from si_core.errors import InputError
from si_core.notes import listing
from si_core.trial.model import Column, Trial
from si_core.trial.wording import fold

MOST_TERMS = 1000
_MOST_FACTORS = 5


@dataclass(frozen=True)
class Factor:
    """A numeric column, or the indicator that a column's value is `code`."""

    column: str
    level: str | None = None
    code: float | None = None

    @property
    def name(self) -> str:
        return self.column if self.level is None else f"{self.column}={self.level}"


@dataclass(frozen=True)
class Term:
    factors: tuple[Factor, ...]
    name: str = field(init=False, compare=False)
    columns: tuple[str, ...] = field(init=False, compare=False)
    # What identifies the term, and keys its noise: `a:b`, `b:a` and `A:B` share one.
    key: str = field(init=False, compare=False)

    def __post_init__(self) -> None:
        names = [factor.name for factor in self.factors]
        vars(self).update(
            name=":".join(names),
            columns=tuple([factor.column for factor in self.factors]),
            key="\x1f".join(sorted(map(str.casefold, names))),
        )

    def __hash__(self) -> int:
        return hash(self.key)


def parse_terms(trial: Trial, specs: Iterable[str]) -> list[Term]:
    """The terms that `specs` name. A category stands for each level but its reference.

    `a*b` stands for `a`, `b` and `a:b`.
    """
    return distinct(term for spec in specs for term in _expand(trial, spec))


def products(left: Iterable[Term], right: Iterable[Term]) -> Iterable[Term]:
    return (Term(first.factors + second.factors) for first, second in product(left, right))


def distinct(terms: Iterable[Term]) -> list[Term]:
    """The terms without repeats. Too many are refused as soon as they are counted."""
    by_key: dict[str, Term] = {}
    for term in terms:
        by_key.setdefault(term.key, term)
        if len(by_key) > MOST_TERMS:
            raise InputError(
                f"These moderators make more than {MOST_TERMS:,} terms, which is the limit: "
                "choose fewer variables or products, or pool rare levels."
            )
    return list(by_key.values())


def column_terms(column: Column) -> list[Term]:
    if column.levels is None:
        return [Term((Factor(column.name),))]
    levels = list(enumerate(column.levels))
    if len(levels) > 1:
        del levels[0]  # the reference
    return [Term((Factor(column.name, level, code),)) for code, level in levels]


def column_named(trial: Trial, name: object) -> Column:
    """The variable that a user means, whatever its case."""
    if not isinstance(name, str):
        raise InputError(f"A variable's name is needed, not {name!r}.")
    column = _column(trial, name)
    if column is not None:
        return column
    raise InputError(_why_not(trial, name))


def _expand(trial: Trial, spec: str) -> list[Term]:
    try:
        return _parse(trial, spec)  # a column's own name may hold "*"
    except InputError:
        if "*" not in spec:
            raise
    if spec.count("*") >= _MOST_FACTORS:
        raise InputError(f"A product may have at most {_MOST_FACTORS} parts.")
    terms: list[Term] = []
    for part in spec.split("*"):
        added = _parse(trial, part)
        terms = distinct(chain(terms, added, products(terms, added)))
    return terms


def _parse(trial: Trial, spec: str, depth: int = 1) -> list[Term]:
    # A column's own name may hold ":" or "=", so the longest reading is tried first.
    cuts = [at for at, mark in enumerate(spec) if mark == ":"]
    for cut in [len(spec), *reversed(cuts)]:
        head = _single(trial, spec[:cut])
        if head and cut == len(spec):
            return head
        if head:
            if depth == _MOST_FACTORS:
                raise InputError(f"A product may have at most {_MOST_FACTORS} parts.")
            return distinct(products(head, _parse(trial, spec[cut + 1 :], depth + 1)))
    raise InputError(_why_not(trial, spec.split(":")[0]))


def _single(trial: Trial, spec: str) -> list[Term]:
    column = _column(trial, spec)
    if column is not None:
        return column_terms(column)
    cuts = [at for at, mark in enumerate(spec) if mark == "="]
    for cut in cuts:
        column = _column(trial, spec[:cut])
        if column is None:
            continue
        level = _level(column, spec[cut + 1 :])
        if level is not None:
            return [Term((level,))]
    return []


def _column(trial: Trial, name: str) -> Column | None:
    if name in trial.columns and name not in trial.refused:
        return trial.columns[name]
    refused = _match(name, trial.refused)
    if refused:
        raise InputError(f"{refused} cannot be a moderator or a control: {trial.refused[refused]}.")
    match = _match(name, trial.columns)
    return None if match is None else trial.columns[match]


def _level(column: Column, text: str) -> Factor | None:
    if column.levels is not None:
        level = _match(text, column.levels)
        return None if level is None else Factor(column.name, level, column.levels.index(level))
    try:
        value = float(text)
    except ValueError:
        return None
    present = math.isfinite(value) and (column.values == value).any()
    return Factor(column.name, f"{value:.15g}", value) if present else None


def _match(name: str, known: Collection[str]) -> str | None:
    if name in known:
        return name
    wanted = fold(name)
    return next((candidate for candidate in known if fold(candidate) == wanted), None)


def _why_not(trial: Trial, spec: str) -> str:
    name, _, level = spec.partition("=")
    column = _column(trial, name) if level else None
    if column is not None and column.levels:
        return (
            f"{column.name} never has the value {level.strip()!r}: its levels are "
            f"{listing(column.levels, 12)}."
        )
    if column is not None:
        return f"{column.name} never has the value {level.strip()!r}."
    close = difflib.get_close_matches(name, list(trial.columns), 1)
    if close:
        return f"There is no column called {name.strip()!r}. Did you mean {close[0]}?"
    return f"There is no column called {name.strip()!r}. There are {listing(trial.columns, 12)}."
