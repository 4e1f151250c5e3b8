"""Noticing that saved settings no longer give the working model that they gave."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from si_core import seeds
from si_core.analysis.problem import Problem, problem_for
from si_core.design.working import Progress
from si_core.notes import Caution, listing
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.provenance import Provenance, versions
from si_core.trial.model import Trial

# The sums, the periods and the tolerances are part of the file format. The last two are in SDs of
# the outcome: a fit that moves by so much moves an estimate by about as many standard errors.
_SUMS = 8
_FINE = 0.01, 0.0002
# Another processor's last digit breaks a few of a forest's ties the other way.
_COARSE = {"forest": (0.08, 0.01)}

_ONE_OUTCOME = "outcome_window", 1  # the one default that is not empty or zero
_TREES = "scikit-learn"  # the linear model is plain algebra, which no version changes


def checked_problem(
    trial: Trial, settings: AnalysisSettings, progress: Progress | None = None
) -> tuple[Problem, AnalysisSettings]:
    """The problem, warning of any change since the trial's settings were saved; and the settings,
    carrying the record of this fit."""
    problem = problem_for(trial, settings, progress)
    if not settings.saveable:
        return problem, settings
    now = problem.reuse("provenance", lambda: _record(trial, settings, problem))
    return warned(problem, trial.settings.provenance, now), replace(settings, provenance=(now,))


def warned(problem: Problem, saved: Iterable[Provenance], now: Provenance) -> Problem:
    """The cached problem is shared with those who opened no such file, so this is a copy."""
    warnings = []
    for then in saved:
        warning = change(then, now)
        if warning and warning not in warnings and warning not in problem.notes:
            warnings.append(warning)
    if not warnings:
        return problem
    return replace(problem, notes=(*warnings, *problem.notes))


def change(then: Provenance, now: Provenance) -> Caution | None:
    """Other data or other settings promise no particular fit, and get no warning."""
    if then.learner != now.learner or then.inputs not in (None, now.inputs):
        return None
    moved = {
        name: f"{name} {old} (now {now.versions[name]})"
        for name, old in then.versions.items()
        if now.versions.get(name, old) != old
    }
    if then.inputs and not _agree(then, now):
        if moved:
            libraries = listing(moved.values())
            versions_then = f"They were saved with {libraries}."
            advice = "Install that to get them again."
        else:
            versions_then = "The libraries' versions are the same."
            advice = "Try the computer that saved them."
        return Caution(
            "The working model's fit is not the one that was saved with these settings, although "
            "the data are the same, so the numbers here may differ from those reported then. "
            f"{versions_then}",
            advice=advice,
        )
    if now.learner != "linear" and _TREES in moved:
        if then.inputs:
            meaning = "This fit agrees with the saved one, but checks that fit it again may not."
        else:
            meaning = "The numbers here may differ from those that they gave then."
        return Caution(
            f"These settings were saved with {moved[_TREES]}, and the {now.learner} working model "
            f"can change with its version. {meaning}"
        )
    return None


def _agree(then: Provenance, now: Provenance) -> bool:
    if len(then.checksum) != len(now.checksum):
        return False
    period, tolerance = _COARSE.get(now.learner, _FINE)
    apart = np.abs(np.subtract(then.checksum, now.checksum))
    return bool((period * np.minimum(apart, 1 - apart) <= tolerance).all())


def _record(trial: Trial, settings: AnalysisSettings, problem: Problem) -> Provenance:
    return Provenance(
        versions=versions(),
        learner=settings.learner,
        inputs=_inputs(trial, settings, problem),
        checksum=_checksum(trial, problem, _COARSE.get(settings.learner, _FINE)[0]),
    )


def _inputs(trial: Trial, settings: AnalysisSettings, problem: Problem) -> str:
    """Not the trial's fingerprint, which moves with a label and with each new kind of setting."""

    def stated(part: Any) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(part).items()
            if value and (name, value) != _ONE_OUTCOME
        }

    shaping = [
        trial.data_hash,
        stated(trial.settings.roles),
        stated(trial.settings.preparation),
        trial.settings.reading.date_order,
        trial.settings.rules,
        sorted(problem.columns),
        sorted(settings.controls or ()),
        {name: trial.columns[name].levels for name in problem.controls},
        settings.preset,
        problem.loss.per_arm,
        settings.fold_seed,
    ]
    if settings.history:
        shaping.append("history")
    return hashlib.sha256(json.dumps(shaping, sort_keys=True).encode()).hexdigest()


def _checksum(trial: Trial, problem: Problem, period: float) -> tuple[float, ...]:
    """Randomly weighted sums of the predictions, each modulo a small period.

    A hash of rounded values would flip wherever one lay on a boundary; these are compared round a
    circle, which has none. The predictions know the effect, but it lies in the sums' leading
    digits, and those are dropped.
    """
    working = problem.fitted.working
    means = (working.means - trial.outcome.mean()) / trial.outcome.std()
    values = np.append(means, working.probability)
    weights = 12**0.5 * (seeds.uniforms("checksum", 0, len(values)) - 0.5)
    sums = np.bincount(np.arange(len(values)) % _SUMS, weights * values)
    return tuple(np.round(sums / (means.size / _SUMS) ** 0.5 / period % 1, 3).tolist())
