"""The three nested sets of moderators, from a trial's groups."""

from itertools import chain

from si_core.design.terms import Factor, Term, distinct, parse_terms, products
from si_core.trial.model import Trial


def set_terms(trial: Trial, name: str) -> list[Term]:
    """The terms of "baseline", "phase" or "extended"."""
    groups = trial.groups
    terms = parse_terms(trial, groups.baseline + groups.custom)
    if name != "baseline" and groups.phase is not None:
        phase_term = parse_terms(trial, [groups.phase])[0]
        column = trial.columns[phase_term.columns[0]]
        levels = enumerate(column.levels or ())
        phases = [Term((Factor(column.name, level, code),)) for code, level in levels]
        terms = _crossed(terms, phases, parse_terms(trial, groups.by_phase))
    if name == "extended":
        people = parse_terms(trial, groups.demographic)
        terms = _crossed(terms, people, parse_terms(trial, groups.behavioural))
    return terms


def _crossed(terms: list[Term], left: list[Term], right: list[Term]) -> list[Term]:
    """`terms`, then each product of two different variables."""
    mixed = (term for term in products(left, right) if len(set(term.columns)) == len(term.columns))
    return distinct(chain(terms, mixed))
