"""One analysis whose settings were chosen before any result was seen."""

from collections.abc import Sequence
from typing import Any

from si_core.analysis.checksum import checked_problem
from si_core.analysis.methods import METHODS
from si_core.analysis.options import check_options
from si_core.analysis.result import Analysis, assemble
from si_core.design.working import Progress
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.trial.model import Trial


def analyze(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    controls: Sequence[str] | None = None,
    always: Sequence[str] = (),
    tau: float = DEFAULTS.tau,
    lam: float = DEFAULTS.lam,
    level: float = DEFAULTS.level,
    seed: int = DEFAULTS.seed,
    fold_seed: int = DEFAULTS.fold_seed,
    methods: Sequence[str] = DEFAULTS.methods,
    preset: str = DEFAULTS.preset,
    randomizer: str = DEFAULTS.randomizer,
    penalty: str = DEFAULTS.penalty,
    gamma: float | None = None,
    loss: str = DEFAULTS.loss,
    learner: Any = DEFAULTS.learner,
    history: bool = DEFAULTS.history,
    people_differ: bool = DEFAULTS.people_differ,
    progress: Progress | None = None,
) -> Analysis:
    """Pick effect moderators, and give intervals that stay valid after that pick.

    The guarantee holds for one set of moderators, `tau`, `lam` and `seed`, chosen before any
    result was seen. To tune freely, use `lock`.

    Args:
        trial: from `read_trial`.
        moderators: columns, levels (`slot=lunch`) and products (`day:weekend`), or the name of a
            set: "baseline", "phase" or "extended". All must be measured before each decision.
        controls: what the working model predicts from; by default, the moderators' variables.
        always: terms fixed in advance, which are never penalized.
        tau: the variance of the added noise, over the data's own.
        lam: the penalty, as a multiple of the default one.
        level: of every interval.
        seed: drives the added noise and the 70/30 split.
        fold_seed: drives the working model's folds.
        methods: any of "selective", "splitting", "naive" and "polyhedral".
        preset: "default", or "paper" to reproduce the authors.
        randomizer: "isotropic" or "gram".
        penalty: "lasso", "scad" or "mcp".
        gamma: shapes the last two; by default 3.7 and 3.
        loss: "wcls", "doubly_robust" or "relative_risk", which reports log ratios.
        learner: "linear", "forest", "boosting" or any scikit-learn regressor.
        history: also remove the noise that a participant's earlier residuals predict. Valid only
            if each outcome is complete before the next decision.
        people_differ: allow for people responding differently, which keeps idle traits out of
            the pick.
        progress: called with the share of the working model that has been fitted.

    Returns:
        The overall effect, and a `table` of each method's picks with their intervals.

    Raises:
        InputError: naming what cannot be used, and why.

    Example:
        >>> import si_core as si
        >>> result = si.analyze(si.demo_trial(), ["IsWeekend", "Race"], methods=["selective"])
        >>> result.table["term"][0]
        'IsWeekend'
    """
    settings = AnalysisSettings(
        moderators=moderators,  # type: ignore[arg-type]
        controls=controls,  # type: ignore[arg-type]
        always=always,  # type: ignore[arg-type]
        tau=tau,
        lam=lam,
        level=level,
        seed=seed,
        fold_seed=fold_seed,
        methods=methods,  # type: ignore[arg-type]
        preset=preset,
        randomizer=randomizer,
        penalty=penalty,
        gamma=gamma,
        loss=loss,
        learner=learner,
        history=history,
        people_differ=people_differ,
    )
    return run_analysis(trial, settings, progress)


def run_analysis(
    trial: Trial, settings: AnalysisSettings, progress: Progress | None = None
) -> Analysis:
    check_options(settings)
    problem, settings = checked_problem(trial, settings, progress)
    by_method = {}
    for name in settings.methods:
        (by_method[name],) = METHODS[name].run(problem, settings, [settings.seed])
    return assemble(trial, settings, problem, by_method)
