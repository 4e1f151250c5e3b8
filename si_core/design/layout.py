"""From the names that a user gives to the terms and controls that an analysis will use."""

from collections.abc import Iterable
from dataclasses import dataclass

from si_core.design.sample import Sample, unit_noun
from si_core.design.sets import set_terms
from si_core.design.terms import Term, column_terms, distinct, parse_terms
from si_core.errors import InputError
from si_core.notes import Caution, Note, listing
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

MOST_BYTES = 1_500_000_000
_WIDE = 100  # columns
_MOST_WORK = 1e10  # units times the cube of the columns: about six seconds, and under 1 GB


@dataclass(frozen=True)
class Layout:
    """`terms` keep the user's order, for display. `controls` are sorted, so theirs is moot."""

    terms: tuple[Term, ...]
    always: frozenset[str]  # keys
    controls: tuple[Term, ...]
    notes: tuple[Note, ...]

    @property
    def columns(self) -> list[str]:
        return columns_of(self.terms + self.controls)

    @property
    def uncontrolled(self) -> list[str]:
        """The terms' variables that no control is made from."""
        return [name for name in columns_of(self.terms) if name not in columns_of(self.controls)]


def lay_out(trial: Trial, settings: AnalysisSettings) -> Layout:
    notes: list[Note] = []
    if isinstance(settings.moderators, str):
        asked = set_terms(trial, settings.moderators)
        if trial.settings.groups is None and not trial.settings.synthetic:
            notes.append(
                Caution(
                    f"The {settings.moderators} set was guessed from the columns, and takes "
                    f"{listing(columns_of(asked), 30)} as measured before each decision.",
                    advice="Check that they all were.",
                )
            )
    else:
        asked = parse_terms(trial, settings.moderators)
    always = parse_terms(trial, settings.always)
    asked = distinct(asked + always)
    terms = _usable(trial, asked)

    if settings.controls is None:
        asked_controls = []
        for name in columns_of(terms):
            asked_controls += column_terms(trial.columns[name])
    else:
        asked_controls = parse_terms(trial, settings.controls)
    controls = sorted(_usable(trial, asked_controls), key=lambda term: term.key)

    for name in columns_of(asked + asked_controls):
        if name in trial.set_aside:
            notes.append(Caution(f"{name} was set aside: {trial.set_aside[name]}."))
        elif name in trial.suspect:
            notes.append(
                Caution(
                    f"{name} is in this analysis although {trial.suspect[name]}: if it was "
                    "measured after the decision, every estimate here is biased."
                )
            )
        notes += [note for note in trial.when_used.get(name, ()) if note not in notes]

    units = trial.n_participants if trial.cluster is None else len(trial.cluster_ids)
    check_size(units * (len(terms) + 1) ** 2, units, f"{unit_noun(trial)}s", terms)
    keys = frozenset(term.key for term in always)
    return Layout(tuple(terms), keys, tuple(controls), tuple(notes))


def check_size(cells: int, count: int, noun: str, terms: Iterable[Term]) -> None:
    """Refuse, before anything is allocated, an array of `cells` numbers that is too large."""
    if 8 * cells > MOST_BYTES:
        raise InputError(
            f"{count:,} {noun} with {len(list(terms)):,} terms need {8e-9 * cells:.1f} GB in this "
            f"analysis, and the limit is {1e-9 * MOST_BYTES:g} GB: choose fewer terms."
        )


def check_width(sample: Sample, columns: int) -> None:
    """Refuse a fit on so many columns that correcting for each unit's leverage would take long."""
    most = max(_WIDE, int((_MOST_WORK / sample.n_units) ** (1 / 3)))
    if columns > most:
        raise InputError(
            f"This fit has {columns:,} columns, and with {sample.n_units:,} {sample.unit_noun}s "
            f"the limit is {most:,}: pool rare levels, use fewer cuts, or ask for a curve."
        )


def _usable(trial: Trial, terms: list[Term]) -> list[Term]:
    return [term for term in terms if not any(name in trial.set_aside for name in term.columns)]


def columns_of(terms: Iterable[Term]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in term.columns))
