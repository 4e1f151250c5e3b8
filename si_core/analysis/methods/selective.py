"""The randomized pick, and intervals conditional on it."""

from collections.abc import Sequence
from functools import partial

from si_core import seeds as streams
from si_core.analysis.methods.base import Method, MethodResult, Pick, attempt, choose
from si_core.analysis.problem import Problem
from si_core.arrays import Floats
from si_core.inference.intervals import Intervals
from si_core.inference.pivot import Law
from si_core.inference.selective import conditional_law, selective_intervals
from si_core.notes import Note
from si_core.selection.select import Selection
from si_core.settings.analysis import AnalysisSettings


def draw_noise(problem: Problem, settings: AnalysisSettings, seed: int) -> Floats:
    """`omega`. Moving `tau` rescales it, and only the seed makes a new one."""
    standard = streams.normals("randomization", seed, problem.candidates.keys)
    return problem.noise(settings.randomizer).root @ standard * settings.tau**0.5


def under_noise(
    problem: Problem, settings: AnalysisSettings, omegas: Sequence[Floats]
) -> list[MethodResult]:
    whitener = problem.noise(settings.randomizer).whitener * settings.tau**-0.5

    def law_of(omega: Floats, selection: Selection) -> tuple[Pick, Law]:
        fit = problem.refit(selection.active)
        law = conditional_law(fit, problem.coupling(fit, whitener), selection, whitener, omega)
        return Pick(selection, omega, whitener, fit), law

    draws = [
        attempt(problem, partial(choose, problem, settings, omega), partial(law_of, omega))
        for omega in omegas
    ]
    laws = [(draw[0].fit, draw[1]) for draw in draws if isinstance(draw, tuple)]
    solved = iter(selective_intervals(laws, settings.level))
    results = []
    for draw in draws:
        if isinstance(draw, Intervals):  # it picked nothing, or did not converge
            results.append(MethodResult(draw))
        else:
            pick, _ = draw
            results.append(MethodResult(next(solved), pick))
    return results


def _run(problem: Problem, settings: AnalysisSettings, seeds: Sequence[int]) -> list[MethodResult]:
    return under_noise(problem, settings, [draw_noise(problem, settings, seed) for seed in seeds])


SELECTIVE = Method(
    name="selective",
    label="Selective",
    colour="#1A85C8",
    symbol="circle",
    run=_run,
    subject="Selective intervals",
    adjustment="allow for the fact that these terms were picked from the same data",
    reading=Note(
        "Selective intervals allow for the selection.", advice="They are the ones to report."
    ),
    procedure="Moderators were selected from {candidates} with the {penalty}, randomized as in "
    "Bakshi et al. (2024) with {randomizer} Gaussian noise (variance ratio τ = {tau:g}, seed "
    "{seed}).",
    reporting="For the terms in the model we report median-unbiased estimates and {level} "
    "confidence intervals conditional on the selection; their target is the projection of the "
    "effect on those terms, and they are not adjusted for multiplicity.",
)
