"""What the paper says of its studies, checked against ours under the `paper` preset."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from si_core.analysis.methods import NAIVE, SELECTIVE
from si_core.simulation import published
from si_core.simulation.summary import MONTE_CARLO_Z, Simulation, pooled_coverage

AGREES = "agrees"
UNSETTLED = "too close to tell"
DISAGREES = "disagrees"
INFINITE = "Share with an infinite polyhedral interval"
_PLOT_READING = 0.01  # how far off a figure that was read off a plot may be
_ROUNDING = 0.005  # of a figure that is given to two decimals
_NEARLY_ALL = 0.8

_EVERY_VALUE = slice(None)
_LOWEST_VALUE = slice(0, 1)
_SECOND_VALUE = slice(1, 2)
_HIGHEST_VALUE = slice(-1, None)


class PaperComparison(NamedTuple):
    study: str
    says: str
    ours: str
    verdict: str


class _Measured(NamedTuple):
    """One method's measure at some of a study's values."""

    method: str
    measure: str
    at: slice = _EVERY_VALUE
    study: str | None = None  # if not the claim's own


class _PaperClaim(NamedTuple):
    """`left` is below `right`; or, given `within`, no farther from it than that."""

    says: str
    studies: tuple[str, ...]
    left: _Measured
    right: _Measured | float
    within: float | None = None


_MAIN = ("signal", "sample_size")
_ROBUSTNESS = ("correlation", "misspecification", "laplace", "exponential")
_TAU = ("randomization",)
_SPLIT = ("split_ratio",)

_CLAIMS = (
    _PaperClaim(
        "Selective coverage is nominal (taken as within 0.01)",
        _TAU + _MAIN + _ROBUSTNESS,
        left=_Measured("selective", "coverage"),
        right=0.9,
        within=0.01,
    ),
    _PaperClaim(
        "Naive intervals under-cover",
        _MAIN + _ROBUSTNESS,
        left=_Measured("naive", "coverage"),
        right=0.9,
    ),
    _PaperClaim(
        "Polyhedral intervals under-cover",
        _TAU,
        left=_Measured("polyhedral", "coverage", _LOWEST_VALUE),
        right=0.9,
    ),
    _PaperClaim(
        "Splitting under-covers",
        _TAU,
        left=_Measured("splitting", "coverage", _LOWEST_VALUE),
        right=0.9,
    ),
    _PaperClaim(
        "Polyhedral intervals under-cover at the lowest value",
        _MAIN,
        left=_Measured("polyhedral", "coverage", _LOWEST_VALUE),
        right=0.9,
    ),
    _PaperClaim(
        "Splitting under-covers at the lowest value",
        (*_MAIN, "misspecification"),
        left=_Measured("splitting", "coverage", _LOWEST_VALUE),
        right=0.9,
    ),
    _PaperClaim(
        "Polyhedral coverage is nominal at the highest value (within 0.01)",
        _MAIN,
        left=_Measured("polyhedral", "coverage", _HIGHEST_VALUE),
        right=0.9,
        within=0.01,
    ),
    _PaperClaim(
        "Splitting's coverage is nominal at the highest value (within 0.01)",
        _MAIN,
        left=_Measured("splitting", "coverage", _HIGHEST_VALUE),
        right=0.9,
        within=0.01,
    ),
    _PaperClaim(
        "Recall falls under high randomization",
        _TAU,
        left=_Measured("selective", "recall", _HIGHEST_VALUE),
        right=_Measured("selective", "recall", _LOWEST_VALUE),
    ),
    _PaperClaim(
        "Splitting has lower recall than the selective method",
        _TAU + _MAIN,
        left=_Measured("splitting", "recall"),
        right=_Measured("selective", "recall"),
    ),
    _PaperClaim(
        "Selective recall is nearly the plain lasso's (taken as within 0.05)",
        _MAIN,
        left=_Measured("selective", "recall"),
        right=_Measured("naive", "recall"),
        within=0.05,
    ),
    _PaperClaim(
        "Selective intervals are shorter than polyhedral ones",
        _TAU + _MAIN,
        left=_Measured("selective", "length"),
        right=_Measured("polyhedral", "length"),
    ),
    _PaperClaim(
        "Selective intervals are shorter than splitting's",
        _TAU,
        left=_Measured("selective", "length"),
        right=_Measured("splitting", "length"),
    ),
    _PaperClaim(
        "Selective intervals are shorter than splitting's at the highest value",
        _MAIN,
        left=_Measured("selective", "length", _HIGHEST_VALUE),
        right=_Measured("splitting", "length", _HIGHEST_VALUE),
    ),
    _PaperClaim(
        "Selective intervals shorten as the signal grows",
        ("signal",),
        left=_Measured("selective", "length", _HIGHEST_VALUE),
        right=_Measured("selective", "length", _LOWEST_VALUE),
    ),
    _PaperClaim(
        "Splitting's length does not move with the signal (taken as within 0.02)",
        ("signal",),
        left=_Measured("splitting", "length", _HIGHEST_VALUE),
        right=_Measured("splitting", "length", _LOWEST_VALUE),
        within=0.02,
    ),
    _PaperClaim(
        "Naive coverage is lower at no correlation than at the highest",
        ("correlation",),
        left=_Measured("naive", "coverage", _LOWEST_VALUE),
        right=_Measured("naive", "coverage", _HIGHEST_VALUE),
    ),
    _PaperClaim(
        "Polyhedral intervals under-cover at the highest correlation",
        ("correlation",),
        left=_Measured("polyhedral", "coverage", _HIGHEST_VALUE),
        right=0.9,
    ),
    _PaperClaim(
        "Naive coverage is lower than with the right working model",
        ("misspecification",),
        left=_Measured("naive", "coverage"),
        right=_Measured("naive", "coverage", study="sample_size"),
    ),
    _PaperClaim(
        "Holding out more shortens splitting's intervals",
        _SPLIT,
        left=_Measured("splitting", "length", _HIGHEST_VALUE),
        right=_Measured("splitting", "length", _LOWEST_VALUE),
    ),
    _PaperClaim(
        "Holding out more lowers splitting's recall",
        _SPLIT,
        left=_Measured("splitting", "recall", _HIGHEST_VALUE),
        right=_Measured("splitting", "recall", _LOWEST_VALUE),
    ),
    _PaperClaim(
        "Selective intervals are shorter than those of the 70/30 split",
        _SPLIT,
        left=_Measured("selective", "length", _SECOND_VALUE),
        right=_Measured("splitting", "length", _SECOND_VALUE),
    ),
)


def compare_with_paper(results: Mapping[str, Simulation]) -> list[PaperComparison]:
    """`results` has each of the paper's studies by name."""
    comparisons: list[PaperComparison] = []
    for result in results.values():
        comparisons += _compare_figures(result)
    for claim in _CLAIMS:
        comparisons += [_check_claim(claim, study, results) for study in claim.studies]
    comparisons += _compare_pooled_coverage(results["conditional_coverage"])
    comparisons += _compare_real_terms(results["conditional_coverage"])
    comparisons += _compare_idle_terms(results["conditional_coverage"])
    comparisons += _compare_seeds(results["seed_stability"])
    return comparisons


def _listed(figures: Any) -> str:
    return ", ".join(f"{figure:.3f}" for figure in np.atleast_1d(figures))


def _verdict(holds: Any) -> str:
    return AGREES if np.all(holds) else DISAGREES


def _figures_and_errors(
    side: _Measured | float, study: str, results: Mapping[str, Simulation]
) -> tuple[Any, Any]:
    if isinstance(side, float):
        return side, 0.0
    summary = results[study if side.study is None else side.study].summary
    rows = summary[summary["method"] == side.method].iloc[side.at]
    return rows[side.measure].to_numpy(), rows[f"{side.measure}_error"].to_numpy()


def _check_claim(
    claim: _PaperClaim, study: str, results: Mapping[str, Simulation]
) -> PaperComparison:
    left, left_error = _figures_and_errors(claim.left, study, results)
    right, right_error = _figures_and_errors(claim.right, study, results)
    gap = right - left
    reach = MONTE_CARLO_Z * np.hypot(left_error, right_error)
    if claim.within is not None:
        verdict = _verdict(np.abs(gap) <= claim.within + reach)
    elif np.all(gap > reach):
        verdict = AGREES
    elif np.all(gap > -reach):
        verdict = UNSETTLED
    else:
        verdict = DISAGREES
    return PaperComparison(study, claim.says, f"{_listed(left)} against {_listed(right)}", verdict)


def _allowed_gap(our_error: Any, result: Simulation) -> Any:
    """How far apart our figure and theirs may be, given that both have Monte Carlo error."""
    return MONTE_CARLO_Z * our_error * np.sqrt(1 + result.reps / published.REPS)


def _compare_figures(result: Simulation) -> Iterator[PaperComparison]:
    summary = result.summary.set_index(["value", "method"])
    for theirs in published.published(result.protocol):
        row = summary.loc[theirs.value, theirs.method]
        ours = row[theirs.measure]
        allowed = _allowed_gap(row[f"{theirs.measure}_error"], result)
        where = f"{result.vary} {theirs.value:g}"
        if theirs.stated:
            says = f"{INFINITE} at {where}: {theirs.figure:.3f}"
        else:
            says = f"Selective {theirs.measure} at {where}: {theirs.figure:.2f}, read off a plot"
            allowed += _PLOT_READING
        close = abs(ours - theirs.figure) <= allowed
        yield PaperComparison(result.protocol.study, says, _listed(ours), _verdict(close))


def _compare_pooled_coverage(result: Simulation) -> Iterator[PaperComparison]:
    errors = result.summary.set_index("method")["coverage_error"]
    for method, theirs in published.POOLED_COVERAGE.items():
        ours = pooled_coverage(result.terms[result.terms["method"] == method])
        close = abs(ours - theirs) <= _allowed_gap(errors[method], result)
        says = f"Coverage over all {method} intervals: {theirs:.3f}"
        yield PaperComparison(result.protocol.study, says, _listed(ours), _verdict(close))


def _compare_real_terms(result: Simulation) -> Iterator[PaperComparison]:
    real = result.terms[result.terms["real"]]
    for method, theirs in published.REAL_TERM_COVERAGE.items():
        terms = real[real["method"] == method]
        ours = terms["coverage"].agg(["min", "max"]).to_numpy()
        error = np.sqrt(ours * (1 - ours) / terms["intervals"].mean())
        close = np.abs(ours - theirs) <= _allowed_gap(error, result)
        says = f"Coverage of each real moderator, {method}: {theirs[0]:.3f} to {theirs[1]:.3f}"
        our_range = f"{ours[0]:.3f} to {ours[1]:.3f}"
        yield PaperComparison(result.protocol.study, says, our_range, _verdict(close))


def _compare_idle_terms(result: Simulation) -> Iterator[PaperComparison]:
    study = result.protocol.study
    idle = result.terms[~result.terms["real"]]

    naive = idle[idle["method"] == NAIVE.name]
    covered = naive["covered"].sum()
    says = "A naive interval never covers a moderator with no effect"
    tally = f"{covered:,} of {naive['intervals'].sum():,} covered"
    yield PaperComparison(study, says, tally, _verdict(covered == 0))

    theirs = published.IDLE_TERM_FREQUENCY
    ours = idle[idle["method"] == SELECTIVE.name]["frequency"].agg(["min", "max"]).to_numpy()
    error = np.sqrt(ours * (1 - ours) / result.reps)
    close = np.abs(ours - theirs) <= _allowed_gap(error, result) + _ROUNDING
    says = (
        f"Each moderator with no effect is selected in about {theirs[0]} to {theirs[1]} of trials"
    )
    our_range = f"{ours[0]:.3f} to {ours[1]:.3f} (selective)"
    yield PaperComparison(study, says, our_range, _verdict(close))


def _compare_seeds(result: Simulation) -> Iterator[PaperComparison]:
    study = result.protocol.study
    real = result.terms[result.terms["real"] & (result.terms["method"] == SELECTIVE.name)]
    stable = real["frequency"] >= _NEARLY_ALL
    says = "On their one trial, real moderators appear in nearly all draws (taken as 0.8 or more)"
    ours = f"{_listed(real['frequency'])}, on our one trial"
    yield PaperComparison(study, says, ours, _verdict(stable))

    spreads = real["length_sd"][stable]
    says = "The length of a stably selected term has an SD of order 0.01 (taken as under 0.1)"
    if stable.any():
        yield PaperComparison(study, says, _listed(spreads), _verdict(spreads < 0.1))
    else:
        yield PaperComparison(study, says, "none is selected in 0.8 of draws", UNSETTLED)
