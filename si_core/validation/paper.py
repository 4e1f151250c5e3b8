"""What the paper says of its studies, checked against ours under the `paper` preset."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from si_core.analysis.methods import NAIVE, SELECTIVE
from si_core.simulation import published as theirs
from si_core.simulation.summary import Simulation, pooled_coverage

AGREES, UNSETTLED, DISAGREES = "agrees", "too close to tell", "disagrees"
INFINITE = "Share with an infinite polyhedral interval"
_Z = 1.96
_PLOT_READING = 0.01
_ALL, _FIRST, _LAST = slice(None), slice(1), slice(-1, None)


class Comparison(NamedTuple):
    study: str
    says: str
    ours: str
    verdict: str


class _Cells(NamedTuple):
    """One method's measure at some of a study's values."""

    method: str
    measure: str
    at: slice = _ALL
    study: str | None = None  # if not the claim's own


class _Claim(NamedTuple):
    """`left` is below `right`; or, given `near`, no farther from it than that."""

    says: str
    studies: tuple[str, ...]
    left: _Cells
    right: _Cells | float
    near: float | None = None


_MAIN = ("signal", "sample_size")
_ROBUST = ("correlation", "misspecification", "laplace", "exponential")
_TAU, _SPLIT = ("randomization",), ("split_ratio",)


def _covers(method: str, at: slice = _ALL) -> _Cells:
    return _Cells(method, "coverage", at)


def _pair(measure: str, lower: str, higher: str, at: slice = _ALL) -> tuple[_Cells, _Cells]:
    return _Cells(lower, measure, at), _Cells(higher, measure, at)


def _falls(method: str, measure: str) -> tuple[_Cells, _Cells]:
    return _Cells(method, measure, _LAST), _Cells(method, measure, _FIRST)


_CLAIMS = (
    _Claim("Selective coverage is nominal (taken as within 0.01)", _TAU + _MAIN + _ROBUST,
           _covers("selective"), 0.9, 0.01),
    _Claim("Naive intervals under-cover", _MAIN + _ROBUST, _covers("naive"), 0.9),
    _Claim("Polyhedral intervals under-cover", _TAU, _covers("polyhedral", _FIRST), 0.9),
    _Claim("Splitting under-covers", _TAU, _covers("splitting", _FIRST), 0.9),
    _Claim("Polyhedral intervals under-cover at the lowest value", _MAIN,
           _covers("polyhedral", _FIRST), 0.9),
    _Claim("Splitting under-covers at the lowest value", (*_MAIN, "misspecification"),
           _covers("splitting", _FIRST), 0.9),
    _Claim("Polyhedral coverage is nominal at the highest value (within 0.01)", _MAIN,
           _covers("polyhedral", _LAST), 0.9, 0.01),
    _Claim("Splitting's coverage is nominal at the highest value (within 0.01)", _MAIN,
           _covers("splitting", _LAST), 0.9, 0.01),
    _Claim("Recall falls under high randomization", _TAU, *_falls("selective", "recall")),
    _Claim("Splitting has lower recall than the selective method", _TAU + _MAIN,
           *_pair("recall", "splitting", "selective")),
    _Claim("Selective recall is nearly the plain lasso's (taken as within 0.05)", _MAIN,
           *_pair("recall", "selective", "naive"), 0.05),
    _Claim("Selective intervals are shorter than polyhedral ones", _TAU + _MAIN,
           *_pair("length", "selective", "polyhedral")),
    _Claim("Selective intervals are shorter than splitting's", _TAU,
           *_pair("length", "selective", "splitting")),
    _Claim("Selective intervals are shorter than splitting's at the highest value", _MAIN,
           *_pair("length", "selective", "splitting", _LAST)),
    _Claim("Selective intervals shorten as the signal grows", ("signal",),
           *_falls("selective", "length")),
    _Claim("Splitting's length does not move with the signal (taken as within 0.02)", ("signal",),
           *_falls("splitting", "length"), 0.02),
    _Claim("Naive coverage is lower at no correlation than at the highest", ("correlation",),
           _covers("naive", _FIRST), _covers("naive", _LAST)),
    _Claim("Polyhedral intervals under-cover at the highest correlation", ("correlation",),
           _covers("polyhedral", _LAST), 0.9),
    _Claim("Naive coverage is lower than with the right working model", ("misspecification",),
           _covers("naive"), _Cells("naive", "coverage", study="sample_size")),
    _Claim("Holding out more shortens splitting's intervals", _SPLIT,
           *_falls("splitting", "length")),
    _Claim("Holding out more lowers splitting's recall", _SPLIT, *_falls("splitting", "recall")),
    _Claim("Selective intervals are shorter than those of the 70/30 split", _SPLIT,
           *_pair("length", "selective", "splitting", slice(1, 2))),
)  # fmt: skip


def checks(results: Mapping[str, Simulation]) -> list[Comparison]:
    """`results` has each of the paper's studies by name."""
    found = [check for result in results.values() for check in _figures(result)]
    found += [_check(claim, study, results) for claim in _CLAIMS for study in claim.studies]
    return [*found, *_by_term(results["conditional_coverage"]), *_seeds(results["seed_stability"])]


def _words(figures: Any) -> str:
    return ", ".join(f"{figure:.3f}" for figure in np.atleast_1d(figures))


def _verdict(holds: Any) -> str:
    return AGREES if np.all(holds) else DISAGREES


def _check(claim: _Claim, study: str, results: Mapping[str, Simulation]) -> Comparison:
    def read(cells: _Cells | float) -> Any:
        if isinstance(cells, float):
            return cells, 0.0
        summary = results[cells.study or study].summary
        rows = summary[summary["method"] == cells.method].iloc[cells.at]
        return rows[[cells.measure, f"{cells.measure}_error"]].to_numpy().T

    (left, left_error), (right, right_error) = read(claim.left), read(claim.right)
    gap, reach = right - left, _Z * np.hypot(left_error, right_error)
    if claim.near is not None:
        verdict = _verdict(np.abs(gap) <= claim.near + reach)
    elif np.all(gap > reach):
        verdict = AGREES
    else:
        verdict = UNSETTLED if np.all(gap > -reach) else DISAGREES
    return Comparison(study, claim.says, f"{_words(left)} against {_words(right)}", verdict)


def _both(error: Any, result: Simulation) -> Any:
    """How far apart our figure and theirs may be, given that both have Monte Carlo error."""
    return _Z * error * np.sqrt(1 + result.reps / theirs.REPS)


def _figures(result: Simulation) -> Iterator[Comparison]:
    summary = result.summary.set_index(["value", "method"])
    for mark in theirs.published(result.protocol):
        row = summary.loc[mark.value, mark.method]
        reach = _both(row[f"{mark.measure}_error"], result) + _PLOT_READING * (not mark.stated)
        what = INFINITE if mark.stated else f"Selective {mark.measure}"
        figure = f"{mark.figure:.3f}" if mark.stated else f"{mark.figure:.2f}, read off a plot"
        says = f"{what} at {result.vary} {mark.value:g}: {figure}"
        close = abs(row[mark.measure] - mark.figure) <= reach
        yield Comparison(result.protocol.study, says, _words(row[mark.measure]), _verdict(close))


def _by_term(result: Simulation) -> Iterator[Comparison]:
    study, terms = result.protocol.study, dict(list(result.terms.groupby("method")))
    errors = result.summary.set_index("method")["coverage_error"]
    for method, stated in theirs.POOLED_COVERAGE.items():
        ours = pooled_coverage(terms[method])
        close = abs(ours - stated) <= _both(errors[method], result)
        says = f"Coverage over all {method} intervals: {stated:.3f}"
        yield Comparison(study, says, _words(ours), _verdict(close))
    for method, ends in theirs.REAL_TERM_COVERAGE.items():
        real = terms[method].query("real")
        found = real["coverage"].agg(["min", "max"]).to_numpy()
        error = np.sqrt(found * (1 - found) / real["intervals"].mean())
        says = f"Coverage of each real moderator, {method}: {ends[0]:.3f} to {ends[1]:.3f}"
        close = np.abs(found - ends) <= _both(error, result)
        yield Comparison(study, says, "{:.3f} to {:.3f}".format(*found), _verdict(close))

    idle = terms[NAIVE.name].query("not real")
    covered = f"{idle['covered'].sum():,} of {idle['intervals'].sum():,} covered"
    says = "A naive interval never covers a moderator with no effect"
    yield Comparison(study, says, covered, _verdict(idle["covered"].sum() == 0))
    found = terms[SELECTIVE.name].query("not real")["frequency"].agg(["min", "max"]).to_numpy()
    ends, error = theirs.IDLE_TERM_FREQUENCY, np.sqrt(found * (1 - found) / result.reps)
    close = np.abs(found - ends) <= _both(error, result) + 0.005
    says = f"Each moderator with no effect is selected in about {ends[0]} to {ends[1]} of trials"
    yield Comparison(study, says, "{:.3f} to {:.3f} (selective)".format(*found), _verdict(close))


def _seeds(result: Simulation) -> Iterator[Comparison]:
    study, terms = result.protocol.study, result.terms
    real = terms[terms["real"] & (terms["method"] == SELECTIVE.name)]
    says = "On their one trial, real moderators appear in nearly all draws (taken as 0.8 or more)"
    ours = f"{_words(real['frequency'])}, on our one trial"
    yield Comparison(study, says, ours, _verdict(real["frequency"] >= 0.8))
    spread = real["length_sd"][real["frequency"] >= 0.8]
    says = "The length of a stably selected term has an SD of order 0.01 (taken as under 0.1)"
    verdict = _verdict(spread < 0.1) if len(spread) else UNSETTLED
    yield Comparison(study, says, _words(spread) or "none is selected in 0.8 of draws", verdict)
