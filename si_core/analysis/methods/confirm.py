"""Intervals for terms that were chosen, in any way, on a lock's noised outcomes."""

from si_core.analysis.methods.base import Method, MethodResult, Pick
from si_core.analysis.problem import Problem
from si_core.arrays import Floats, Ints
from si_core.inference.confirm import confirm_intervals
from si_core.selection.randomizer import unit_noise
from si_core.settings.analysis import AnalysisSettings


def confirm_terms(
    problem: Problem, settings: AnalysisSettings, active: Ints, omega: Floats
) -> MethodResult:
    fit = problem.refit(active)
    moments = problem.objective.moments  # a lock's noise is on the rows, and is never inflated
    noise = unit_noise(settings.randomizer, moments.gram, moments.sigma)
    whitener = noise.scaled(settings.tau).whitener
    found = confirm_intervals(fit, problem.coupling(fit, whitener), whitener, omega, settings.level)
    return MethodResult(found, Pick(None, omega, whitener, fit))


CONFIRM = Method(
    name="confirm",
    label="Confirmed",
    colour="#1A85C8",
    symbol="circle",
    needs_lock=True,
    subject="Confirmed intervals",
    adjustment="allow for any exploring that was done on the noised outcomes",
    reading="An interval that reaches both sides of no change leaves the direction unclear.",
    procedure="We fixed {candidates} and added Gaussian noise to the residual outcomes (variance "
    "ratio τ = {tau:g}, seed {seed}), adapting Bakshi et al. (2024). After exploring these noised "
    "outcomes, we chose {chosen}.",
    reporting="For the terms in the model we report estimates and {level} confidence intervals "
    "conditional on the noised data; their target is the projection of the effect on those terms, "
    "and they are not adjusted for multiplicity.",
)
