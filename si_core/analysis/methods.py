"""Each interval method from end to end: select, refit, infer.

A method takes a problem, the settings and some seeds, and gives one `Intervals` a seed. A new one
is a file in `inference/`, a function here and a line in `METHODS`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from si_core import seeds as streams
from si_core.analysis.problem import Problem
from si_core.arrays import Floats, Ints
from si_core.design.objective import Objective
from si_core.errors import ConvergenceError, InputError
from si_core.inference.coupling import rowwise_coupling, shrunk_coupling
from si_core.inference.intervals import NOT_CONVERGED, Intervals
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.pivot import Law
from si_core.inference.polyhedral import polyhedral_intervals
from si_core.inference.sandwich import Fit, refit
from si_core.inference.selective import conditional_law, selective_intervals
from si_core.inference.splitting import splitting_intervals
from si_core.selection.penalties import PENALTIES, Penalty
from si_core.selection.select import Selection, select
from si_core.settings.analysis import AnalysisSettings, one_of

Outcome = TypeVar("Outcome")

SELECTING_SHARE = 0.7
_NOTHING = Intervals.missing(np.empty(0, dtype=np.intp), "")


def check_combination(settings: AnalysisSettings) -> None:
    """Refuse, before any work, what has no valid interval."""
    if settings.penalty == "group":
        raise InputError(
            "The group lasso has no selective interval of this kind: lock the analysis, explore "
            "with it, and confirm."
        )
    penalty_of(settings)
    if "polyhedral" in settings.methods and settings.penalty != "lasso":
        raise InputError(
            f"The polyhedral interval is defined for the lasso only, not {settings.penalty}: "
            "leave that method out, or choose the lasso."
        )


def penalty_of(settings: AnalysisSettings) -> Penalty:
    kind = PENALTIES[one_of("penalty", settings.penalty, PENALTIES)]
    return kind() if settings.gamma is None else kind(settings.gamma)


def draw_noise(problem: Problem, settings: AnalysisSettings, seed: int) -> Floats:
    """`omega`. Moving `tau` rescales it, and only the seed makes a new one."""
    standard = streams.normals("randomization", seed, problem.candidates.keys)
    return problem.noise(settings.randomizer).root @ standard * settings.tau**0.5


def pick(problem: Problem, settings: AnalysisSettings, omega: Floats | float = 0.0) -> Selection:
    free = problem.free
    if settings.lam == 0:
        free = problem.independent(np.ones_like(free), "With lam at 0 every term stays in")
    return select(
        problem.objective, penalty_of(settings), settings.lam * problem.levels, free, omega
    )


def _fit(problem: Problem, active: Ints) -> Fit:
    return refit(problem.objective.moments_at(active), active, problem.preset.small_sample)


def _attempt(
    problem: Problem, choose: Callable[[], Selection], infer: Callable[[Selection], Outcome]
) -> Outcome | Intervals:
    """Select and infer. A fit that does not converge becomes a status on the terms it held."""
    terms = np.arange(len(problem.candidates.free))
    try:
        selection = choose()
        terms = selection.active
        return infer(selection) if len(terms) else _NOTHING
    except ConvergenceError:
        return Intervals.missing(terms, NOT_CONVERGED)


def selective_law(
    problem: Problem, settings: AnalysisSettings, selection: Selection, omega: Floats
) -> tuple[Fit, Law]:
    whitener = problem.noise(settings.randomizer).whitener * settings.tau**-0.5
    fit = _fit(problem, selection.active)
    if problem.design is None:
        coupling = shrunk_coupling(fit, whitener)
    else:
        chosen = problem.design[fit.active]
        errors = problem.design[-1] - fit.estimate @ chosen
        if not problem.whole:
            errors *= np.repeat(
                np.isin(np.arange(len(problem.ids)), problem.members), problem.sizes
            )
        coupling = rowwise_coupling(fit, (chosen * errors**2) @ problem.design[:-1].T)
    return fit, conditional_law(fit, coupling, selection, whitener, omega)


def selective(
    problem: Problem, settings: AnalysisSettings, seeds: Sequence[int]
) -> list[Intervals]:
    def draw(seed: int) -> tuple[Fit, Law] | Intervals:
        omega = draw_noise(problem, settings, seed)
        infer = partial(selective_law, problem, settings, omega=omega)
        return _attempt(problem, partial(pick, problem, settings, omega), infer)

    draws = [draw(seed) for seed in seeds]
    solved = iter(selective_intervals([d for d in draws if isinstance(d, tuple)], settings.level))
    return [next(solved) if isinstance(d, tuple) else d for d in draws]


def splitting(
    problem: Problem,
    settings: AnalysisSettings,
    seeds: Sequence[int],
    selecting_share: float = SELECTING_SHARE,
) -> list[Intervals]:
    def halves(seed: int) -> tuple[Problem, Objective]:
        order = problem.members[streams.shuffled("split", seed, len(problem.members))]
        cut = min(max(round(selecting_share * len(order)), 1), len(order) - 1)
        return problem.among(order[:cut]), problem.objective.among(order[cut:])

    def draw(seed: int) -> Intervals:
        choosing, held_out = problem.reuse((seed, selecting_share), partial(halves, seed))

        def infer(selection: Selection) -> Intervals:
            active = np.union1d(selection.active, problem.free.nonzero()[0])
            return splitting_intervals(
                held_out, active, settings.level, problem.preset.small_sample
            )

        return _attempt(choosing, partial(pick, choosing, settings), infer)

    return [draw(seed) for seed in seeds]


def _unrandomized(
    problem: Problem, settings: AnalysisSettings, infer: Callable[[Fit, Selection], Intervals]
) -> Intervals:
    """The pick with no noise and its refit, which depend on neither the seed nor `tau`."""
    key = (settings.lam, settings.penalty, settings.gamma)

    def fitted(selection: Selection) -> Intervals:
        fit = problem.reuse(("fit", key), partial(_fit, problem, selection.active))
        return infer(fit, selection)

    return _attempt(problem, partial(problem.reuse, key, partial(pick, problem, settings)), fitted)


def naive(problem: Problem, settings: AnalysisSettings, seeds: Sequence[int]) -> list[Intervals]:
    found = _unrandomized(problem, settings, lambda fit, _: ordinary_intervals(fit, settings.level))
    return [found] * len(seeds)


def polyhedral(
    problem: Problem, settings: AnalysisSettings, seeds: Sequence[int]
) -> list[Intervals]:
    found = _unrandomized(problem, settings, partial(polyhedral_intervals, level=settings.level))
    return [found] * len(seeds)


METHODS: dict[str, Callable[[Problem, AnalysisSettings, Sequence[int]], list[Intervals]]] = {
    "selective": selective,
    "splitting": splitting,
    "naive": naive,
    "polyhedral": polyhedral,
}
