"""The analysis in words: a line for the log, and a paragraph for a manuscript."""

from collections.abc import Mapping
from typing import Any

from si_core.analysis.findings import main_method
from si_core.analysis.methods import METHODS
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis, why_no_effects
from si_core.design.learners import learner_of
from si_core.design.working import FOLDS
from si_core.notes import counted, listing
from si_core.report.text.numbers import percent
from si_core.report.text.words import Words
from si_core.selection.penalties import PENALTIES
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial
from si_core.version import __version__

_THE_EFFECT_ITSELF = (
    "Effects in groups and along curves came from side regressions, with pointwise intervals that "
    "carry the same conditioning; this is MRT Explorer's extension of the authors' method."
)
_HISTORY = (
    "Taking each outcome to be complete before the next decision, we added to that model a "
    "regression on the participant's earlier residuals (the last one, an exponentially weighted "
    "mean and a running mean); this is MRT Explorer's addition to the authors' method."
)
_LOCKED_RATIO = (
    "The residual outcomes were the working responses of the relative-risk loss at its fit of the "
    "main effect alone, and the chosen terms were then refitted with that loss."
)
_ALWAYS_STATED = ("moderators", "tau", "lam", "level", "seed")


def settings_line(settings: AnalysisSettings | PlannedSettings, locked: bool = False) -> str:
    """The main settings, and any other that is not at its default."""
    asked = settings.moderators
    named = f"{asked} set" if isinstance(asked, str) else listing(asked, 20) or "no moderators"
    if isinstance(settings, PlannedSettings):
        controls = listing(settings.controls, 20) or "none"
        return (
            f"planned: {named}; controls {controls}; {settings.scale}; level "
            f"{percent(settings.level)}"
        )
    parts = [
        named,
        f"τ {settings.tau:g}",
        "locked" if locked else f"λ {settings.lam:g}",
        f"level {percent(settings.level)}",
        f"seed {settings.seed}",
    ]
    stated = (*_ALWAYS_STATED, *("randomizer", "methods") * locked)
    for name, value in dict(settings).items():
        if name not in stated and value != DEFAULTS[name]:
            shown = listing(value, 20) or "none" if isinstance(value, tuple) else value
            parts.append(f"{name.replace('_', ' ')} {'on' if value is True else shown}")
    return ", ".join(parts)


def methods_paragraph(result: Analysis | Planned, words: Words, standing: str = "") -> str:
    """`standing` says where this analysis stands among those that were viewed."""
    if isinstance(result, Planned):
        own = [_planned(result, words)]
    else:
        own = [
            _estimation(result, words, result.problem.loss.description),
            _working_model(result, words),
            _HISTORY * result.settings.history,
            _selection(result, words),
            _people_differ(result) * result.settings.people_differ,
            _LOCKED_RATIO * (result.confirmed is not None and result.problem.loss.ratio),
            _variance(result.problem.preset.small_sample),
            "The overall effect came from a model with the main effect alone.",
            _THE_EFFECT_ITSELF * (not why_no_effects(result)),
        ]
    return " ".join(filter(None, [*own, standing, f"Analyses used MRT Explorer {__version__}."]))


def preparation_words(trial: Trial) -> list[str]:
    """Every step between the file and the trial, and the roles."""
    settings = trial.settings
    stated = {**vars(settings.reading), **vars(settings.roles), **vars(settings.preparation)}

    def spelled(value: Any) -> str:
        if isinstance(value, Mapping):
            return listing((f"{key} ({spelled(own)})" for key, own in value.items()), 30)
        if isinstance(value, tuple):
            return listing(map(spelled, value), 30)
        return "" if value is True else f"{value:g}" if isinstance(value, float) else str(value)

    return [
        f"{name.replace('_', ' ')} {spelled(value)}".strip()
        for name, value in stated.items()
        if value and (name, value) != ("outcome_window", 1)
    ]


def _planned(result: Planned, words: Words) -> str:
    ratio = result.settings.ratio
    estimator = (
        "the estimator of the marginal excursion effect of Qian, Yoo, Klasnja, Almirall and Murphy "
        "(2021), on the log ratio scale"
        if ratio
        else "the weighted and centred least squares of Boruvka, Almirall, Witkiewitz and Murphy "
        "(2018)"
    )
    moderators = listing(map(words.label, result.terms), 60)
    controls = listing(map(words.column, result.model.columns.names), 60)
    parts = [
        _estimation(result, words, estimator),
        f"The effect was modelled as linear in {moderators}, with no centring." * bool(moderators),
        f"The control variables were {controls or 'an intercept alone'}.",
        "Variances were sandwich estimates clustered by participant, corrected for each "
        "participant's leverage, on the participants less the columns as degrees of freedom."
        if ratio
        else _variance(True),
        f"Intervals are at {percent(result.settings.level)}, and are not adjusted for "
        "multiplicity.",
        "The overall effect came from the same model without moderators of the effect, and effects "
        "in groups or along a curve from the same model with those as moderators and controls.",
        "Joint tests were Wald F tests"
        + ("." if ratio else ", with the correction of Pustejovsky and Tipton (2018)."),
    ]
    return " ".join(filter(None, parts[: None if len(result.terms) > 1 else -1]))


def _estimation(result: Analysis | Planned, words: Words, estimator: str) -> str:
    probability = result.trial.probability
    if probability is None:
        chance = (
            "Treatment probabilities were not logged and were estimated by cross-fitted logistic "
            "regression on the controls, so validity rests on there being no unmeasured "
            "confounding and on the fitted models."
        )
    elif probability.min() == probability.max():
        chance = f"Treatment was randomized with probability {probability[0]:.3g}."
    else:
        chance = (
            f"Treatment was randomized with known probabilities from {probability.min():.2g} to "
            f"{probability.max():.2g}."
        )
    preparation = result.trial.settings.preparation
    kept = f" Rows were kept where {listing(preparation.filters, 30)}." * bool(preparation.filters)
    return (
        f"We estimated the causal excursion effect of {words.treatment}, against "
        f"{words.comparator}, on {words.outcome}, by {estimator}, using {result.n_rows:,} "
        f"available decision points with complete data from {result.n_participants:,} "
        f"participants.{kept} {chance} {words.design}"
    ).rstrip()


def _working_model(result: Analysis, words: Words) -> str:
    settings, problem = result.settings, result.problem
    model = learner_of(settings.learner).description if problem.controls else "an intercept alone"
    controls = f" on {listing(map(words.column, problem.controls), 60)}" if problem.controls else ""
    fitting = (
        f"cross-fitted over {FOLDS} folds of participants"
        if problem.preset.cross_fitted
        else "fitted on a separate third of the participants, who were then left out"
    )
    arms = " in each arm" * problem.loss.per_arm
    return (
        f"The working model for the outcome{arms} was {model}{controls}, {fitting} "
        f"(fold seed {settings.fold_seed})."
    )


def _selection(result: Analysis, words: Words) -> str:
    settings, main = result.settings, result.problem.preset.main_effect
    free = ["the main effect"] * main + list(map(words.label, words.fixed))
    fixed = f"{listing(free, 30)} {'was' if len(free) == 1 else 'were'} not penalized"
    scaled = "centred and scaled" if main else "scaled"
    others = listing(filter(None, (METHODS[name].comparison for name in result.methods)))
    blanks = {
        "candidates": f"{counted(words.candidates, 'candidate term')}, {scaled},",
        "penalty": PENALTIES[settings.penalty].description
        + (f" (γ = {settings.gamma:g})" if settings.gamma else ""),
        "strictness": f"{settings.lam:g} times " * (settings.lam != 1)
        + "the median of the largest score that noise alone would give; "
        + (fixed if free else "the model had no main effect"),
        "level": percent(settings.level),
        "comparison": others,
        "chosen": counted(len(result.confirmed or ()), "term"),
    }
    text = main_method(result).procedure.format_map({**settings, **blanks})
    if others and not main_method(result).comparison:
        text += f" For comparison we also report {others}."
    if result.exploratory:
        text += (
            f" The analysis is exploratory, because {result.why_exploratory}, and the intervals "
            "do not carry their nominal guarantee."
        )
    return text


def _people_differ(result: Analysis) -> str:
    if result.confirmed is not None:
        scaled = "penalty in exploring was"
    else:
        scaled = "penalty was" if result.pick is None else "penalty and randomization were"
    source = " from the noised outcomes" * (result.confirmed is not None)
    return (
        f"To allow for participants responding differently, each term's {scaled} scaled by the "
        f"root of its design effect, estimated{source} under a random overall effect for each "
        "participant; this is MRT Explorer's addition to the authors' method."
    )


def _variance(small_sample: bool) -> str:
    cr2 = "the CR2 correction and Bell–McCaffrey degrees of freedom"
    kind = cr2 if small_sample else "normal quantiles"
    return f"Variances were sandwich estimates clustered by participant, with {kind}."
