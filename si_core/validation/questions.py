"""The questions put to a simulated trial, each judged against its value in the population."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from si_core.analysis.answers.questions import Answering, ask
from si_core.analysis.answers.searched import AfterPick
from si_core.analysis.findings import main_rows
from si_core.analysis.methods import CONFIRM
from si_core.analysis.result import Analysis
from si_core.analysis.rules.scored import scored_rule
from si_core.arrays import Floats
from si_core.checks.one_at_a_time import single_term_table
from si_core.design.moments import Moments
from si_core.inference.intervals import Intervals
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import refit
from si_core.simulation.tuning import tuned
from si_core.validation.case import CaseReplication
from si_core.validation.judgement import Judgement, holds

CURVE_POINTS = np.array([-1.5, -0.75, 0.75, 1.5])  # in SDs


class _Uncorrected(AfterPick):
    def infer(
        self, regression: Moments | None, contrasts: Floats, any_choice: bool = False
    ) -> Intervals:
        if regression is None:
            active = self.pick.fit.active
            moments = self.problem.objective.moments_at(active)
        else:
            active = np.arange(contrasts.shape[1])
            moments = regression
        return ordinary_intervals(refit(moments, active, contrasts=contrasts), self.level)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _OrdinaryAnswers(Answering):
    """A result's own pick, answered as if it had been made in advance."""

    result: Analysis

    @property
    def model(self) -> _Uncorrected:
        model = self.result.model
        return _Uncorrected(
            model.trial, model.problem, model.level, model.overall, model.spoiled, model.pick
        )


def _ordinary(run: CaseReplication) -> _OrdinaryAnswers:
    return _OrdinaryAnswers(trial=run.trial, result=run.result)


def _compare(target: str, truths: Any, ours: Iterable[Any], ordinary: Iterable[Any]) -> Judgement:
    return Judgement(target, holds(ours, truths), holds(ordinary, truths))


def _variables_asked(run: CaseReplication) -> list[str]:
    """The first and the last selected variable. Real moderators come first, and idle ones last."""
    variables = run.result.model.variables
    if len(variables) < 2:
        return variables
    return [variables[0], variables[-1]]


def true_in_groups(run: CaseReplication, name: str, groups: Iterable[Any]) -> Floats:
    cells = [group.cells[0] for group in groups]
    return np.array([run.true_between({name: 1.0}, cell.low, cell.high) for cell in cells])


def overall(run: CaseReplication) -> Iterator[Judgement]:
    yield Judgement("overall", holds([run.result.overall], [run.true_overall()]))


def slopes(run: CaseReplication) -> Iterator[Judgement]:
    rows = main_rows(run.result)
    yield Judgement("slope", holds(rows, run.true_slopes([row.term for row in rows])))


def groups(run: CaseReplication) -> Iterator[Judgement]:
    """The thirds of a selected variable, and the upper two against the lowest."""
    for name in _variables_asked(run):
        thirds = ask(run.result, "effects", by=name)
        truths = true_in_groups(run, name, thirds.groups)
        yield _compare(
            "group", truths, thirds.effects, ask(_ordinary(run), "effects", by=name).effects
        )

        lowest = thirds.groups[0].label
        ours = ask(run.result, "effects", by=name, against=lowest).effects
        ordinary = ask(_ordinary(run), "effects", by=name, against=lowest).effects
        yield _compare("group difference", truths[1:] - truths[0], ours, ordinary)


def curves(run: CaseReplication) -> Iterator[Judgement]:
    """A line and a spline along a selected variable."""
    points = run.scenario.moderator_sd * CURVE_POINTS
    for name in _variables_asked(run):
        truths = run.true_line(name, points)
        for shape in ("line", "spline"):
            ours = run.result.curve(name, shape, points).itertuples()
            ordinary = _ordinary(run).curve(name, shape, points).itertuples()
            yield _compare(shape, truths, ours, ordinary)


def contexts(run: CaseReplication) -> Iterator[Judgement]:
    """One SD along every selected term, the way the pick leans and the way the estimates do."""
    model = run.result.model
    terms = [term.name for term in model.selected]
    if not terms:
        return
    fit = model.pick.fit
    noised = fit.estimate + fit.inverse @ model.pick.omega[fit.active]
    yield _context_towards(run, "context", terms, noised[1:])

    estimates = {row.term: row.estimate for row in main_rows(run.result)}
    leaning = np.array([estimates[term] for term in terms])
    yield _context_towards(run, "context by estimates", terms, leaning)


def _context_towards(
    run: CaseReplication, target: str, terms: list[str], leaning: Floats
) -> Judgement:
    values = run.scenario.moderator_sd * np.sign(leaning)
    truth = run.true_at_zero(terms) + run.true_slopes(terms) @ values
    context = dict(zip(terms, values.tolist(), strict=True))
    ours = run.result.effect_at(context)
    ordinary = _ordinary(run).effect_at(context)
    return _compare(target, [truth], [ours], [ordinary])


def rule(run: CaseReplication) -> Iterator[Judgement]:
    """The truth is the effect of the very rule that was learned, on new people."""
    ours = run.result.rule()
    if ours.difference is None:  # it always or never sends, and gives the overall effect
        return
    ordinary = scored_rule(_ordinary(run).model, ours.threshold, ours.aim)
    weights = {term.name: weight for term, weight in ours.score.weights.items()}
    edge = (
        sum(weight * ours.score.origins[name] for name, weight in weights.items())
        - ours.score.intercept
    )
    sent = run.true_between(weights, edge, np.inf)
    held_back = run.true_between(weights, -np.inf, edge)
    yield _compare("rule", [sent], [ours.sent], [ordinary.sent])
    yield _compare("rule difference", [sent - held_back], [ours.difference], [ordinary.difference])


def one_at_a_time(run: CaseReplication) -> Iterator[Judgement]:
    """Where nothing changes the effect, holding means that the test does not reject."""
    level = run.settings.level
    table = single_term_table(run.result.problem, run.settings).dropna(subset="lower")
    truths = np.array([run.true_slopes([term])[0] for term in table["term"]])
    ordinary_reach = stdtrit(table["df"], (1 + level) / 2) * table["se"]
    ordinary_held = ((table["estimate"] - truths).abs() <= ordinary_reach).all()
    if run.scenario.real:
        all_held = all(holds(table.itertuples(), truths))
        yield Judgement("together", [float(all_held)], [float(ordinary_held)])
    else:
        null_kept = table["p_adjusted"].min() > 1 - level
        yield Judgement("placebo", [float(null_kept)], [float(ordinary_held)])


def most_striking(run: CaseReplication) -> Iterator[Judgement]:
    """The one term for which a user, tuning freely inside a lock, kept their pick."""
    rows, striking = tuned(run.trial, run.settings, CONFIRM)
    truths = run.true_slopes([row.term for row in rows])
    for row, truth in zip(rows, truths, strict=True):
        if row.term == striking:
            yield Judgement("most striking", holds([row], [truth]))


def planned(run: CaseReplication) -> Iterator[Judgement]:
    result = run.planned
    yield Judgement("planned overall", holds([result.overall], [run.true_overall()]))
    slope_rows = result.table.iloc[1:].itertuples()
    yield Judgement("planned slope", holds(slope_rows, run.true_slopes(result.terms)))


def planned_answers(run: CaseReplication) -> Iterator[Judgement]:
    """The first moderator's thirds, and the joint test of the others, whose true slopes are 0."""
    result = run.planned
    real, *idle = result.terms
    thirds = ask(result, "effects", by=real)
    truths = true_in_groups(run, real, thirds.groups)
    yield Judgement("planned group", holds(thirds.effects, truths))

    p_value = result.test(idle).p_value
    null_kept = np.nan if np.isnan(p_value) else float(p_value > 1 - result.settings.level)
    yield Judgement("joint test", [null_kept])
