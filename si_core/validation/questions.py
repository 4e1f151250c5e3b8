"""The questions put to a simulated trial, each judged against its value in the population."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from si_core.analysis.answers.after_pick import AfterPick
from si_core.analysis.answers.questions import Answering
from si_core.analysis.answers.rule import AIMS, rule_for
from si_core.analysis.result import Analysis
from si_core.arrays import Floats
from si_core.checks.one_at_a_time import singly
from si_core.design.moments import Moments
from si_core.inference.intervals import Intervals
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import refit
from si_core.simulation.population import effect_between
from si_core.validation.case import Run

_POINTS = np.array([-1.5, -0.75, 0.75, 1.5])  # of a curve, in SDs


class Judged(NamedTuple):
    """For each interval: 1 if it holds the truth, 0 if it misses, and NaN if none was given."""

    target: str
    held: Sequence[float]
    ordinary: Sequence[float] = ()  # for the same targets, with no allowance for the pick


class _Uncorrected(AfterPick):
    def infer(
        self, regression: Moments | None, contrasts: Floats, any_choice: bool = False
    ) -> Intervals:
        active = self.pick.fit.active if regression is None else np.arange(contrasts.shape[1])
        moments = regression or self.problem.objective.moments_at(active)
        return ordinary_intervals(refit(moments, active, contrasts=contrasts), self.level)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Ordinary(Answering):
    """A result's own pick, answered as if it had been made in advance."""

    result: Analysis

    @property
    def model(self) -> _Uncorrected:
        own = self.result.model
        return _Uncorrected(own.trial, own.problem, own.pick, own.level, own.spoiled)


def _holds(intervals: Iterable[Any], truths: Iterable[float]) -> list[float]:
    return [
        float(one.lower <= truth <= one.upper) if one.lower <= one.upper else np.nan
        for one, truth in zip(intervals, truths, strict=True)
    ]


def _both(run: Run) -> tuple[Answering, Answering]:
    """The product's result, and the ordinary one beside it."""
    return run.result, _Ordinary(trial=run.trial, result=run.result)


def _beside(target: str, truths: Any, answers: Iterable[Iterable[Any]]) -> Judged:
    """`answers` has the intervals from each of `_both`."""
    return Judged(target, *(_holds(intervals, truths) for intervals in answers))


def _asked(run: Run) -> list[str]:
    """The first and the last selected variable. Real moderators come first, and idle ones last."""
    variables = run.result.model.variables
    return list(dict.fromkeys(variables[:1] + variables[-1:]))


def _overall(run: Run) -> float:
    return effect_between(run.case.scenario, run.ratio, np.ones(len(run.names)))


def _centre(run: Run, terms: list[str]) -> float:
    """The true effect where these terms are 0, averaged over the other moderators."""
    scenario = run.case.scenario
    if not run.ratio:
        return _overall(run)
    # Given the terms, the other moderators keep this covariance, which lifts each arm's rate.
    own = np.isin(run.names, terms)
    full = scenario.covariance
    left = full - full[:, own] @ np.linalg.solve(full[np.ix_(own, own)], full[own])
    return float(np.diff(scenario.log_means(left))[0])


def _in_groups(run: Run, name: str, groups: Iterable[Any]) -> Floats:
    scenario, weights = run.case.scenario, run.weights({name: 1.0})
    cells = (group.cells[0] for group in groups)
    return np.array([effect_between(scenario, run.ratio, weights, c.low, c.high) for c in cells])


def overall(run: Run) -> Iterator[Judged]:
    yield Judged("overall", _holds([run.result.overall], [_overall(run)]))


def slopes(run: Run) -> Iterator[Judged]:
    rows = run.result.leading
    yield Judged("slope", _holds(rows, run.slopes([row.term for row in rows])))


def groups(run: Run) -> Iterator[Judged]:
    """The thirds of a selected variable, and the upper two against the lowest."""
    for name in _asked(run):
        found = run.result.subgroups(name).groups
        truths, first = _in_groups(run, name, found), found[0].label
        yield _beside("group", truths, [one.subgroups(name).effects for one in _both(run)])
        differences = [one.subgroups(name, against=first).effects for one in _both(run)]
        yield _beside("group difference", truths[1:] - truths[0], differences)


def curves(run: Run) -> Iterator[Judged]:
    """A line and a spline along a selected variable."""
    points = run.case.scenario.moderator_sd * _POINTS
    for name in _asked(run):
        truths = _centre(run, [name]) + run.slopes([name]) * points
        for shape in ("line", "spline"):
            traces = [one.trace(name, shape, points).effects for one in _both(run)]
            yield _beside(shape, truths, traces)


def contexts(run: Run) -> Iterator[Judged]:
    """One SD along every selected term, the way the pick leans and the way the estimates do."""
    result = run.result
    terms, fit = [term.name for term in result.model.selected], result.model.pick.fit
    noised = fit.estimate + fit.inverse @ result.model.pick.omega[fit.active]
    estimates = {row.term: row.estimate for row in result.leading}

    def towards(target: str, leaning: Any) -> Judged:
        values = run.case.scenario.moderator_sd * np.sign(leaning)
        truth = _centre(run, terms) + run.slopes(terms) @ values
        context = dict(zip(terms, values.tolist(), strict=True))
        return _beside(target, [truth], [[one.effect_at(context)] for one in _both(run)])

    if terms:
        yield towards("context", noised[1:])
        yield towards("context by estimates", [estimates[term] for term in terms])


def rule(run: Run) -> Iterator[Judged]:
    """The truth is the effect of the very rule that was learned, on new people."""
    result = run.result
    ours = result.rule()
    if ours.difference is None:  # it always or never sends, and gives the overall effect
        return
    model = _Ordinary(trial=run.trial, result=result).model
    theirs = rule_for(model, result.overall, ours.threshold, AIMS[0])
    weights = {term.name: weight for term, weight in ours.weights.items()}
    edge = sum(weight * ours.origins[name] for name, weight in weights.items()) - ours.intercept
    sent, rest = (
        effect_between(run.case.scenario, run.ratio, run.weights(weights), *ends)
        for ends in ((edge, np.inf), (-np.inf, edge))
    )
    yield _beside("rule", [sent], [[ours.sent], [theirs.sent]])
    yield _beside("rule difference", [sent - rest], [[ours.difference], [theirs.difference]])


def one_at_a_time(run: Run) -> Iterator[Judged]:
    """Where nothing changes the effect, holding means that the test does not reject."""
    found, level = singly(run.result.problem, run.settings), run.settings.level
    table = found.rows.dropna(subset="lower")
    truths = np.array([run.slopes([term])[0] for term in table["term"]])
    reach = stdtrit(table["df"], (1 + level) / 2) * table["se"]
    ordinary = [float(((table["estimate"] - truths).abs() <= reach).all())]
    if run.case.scenario.real:
        together = (table["lower"] <= truths) & (truths <= table["upper"])
        yield Judged("together", [float(together.all())], ordinary)
    else:
        yield Judged("placebo", [float(found.p_value > 1 - level)], ordinary)


def planned(run: Run) -> Iterator[Judged]:
    found = run.planned
    yield Judged("planned overall", _holds([found.overall], [_overall(run)]))
    effects = (effect for _, effect in found.rows[1:])
    yield Judged("planned slope", _holds(effects, run.slopes(found.terms)))


def planned_answers(run: Run) -> Iterator[Judged]:
    """The first moderator's thirds, and the joint test of the others, whose true slopes are 0."""
    found, (first, *idle) = run.planned, run.planned.terms
    thirds = found.subgroups(first)
    yield Judged("planned group", _holds(thirds.effects, _in_groups(run, first, thirds.groups)))
    p_value = found.test(idle).p_value
    kept = np.nan if np.isnan(p_value) else float(p_value > 1 - found.settings.level)
    yield Judged("joint test", [kept])


QUESTIONS: dict[str, Callable[[Run], Iterator[Judged]]] = {
    ask.__name__: ask
    for ask in (
        overall, slopes, groups, curves, contexts, rule, one_at_a_time, planned, planned_answers
    )
}  # fmt: skip
