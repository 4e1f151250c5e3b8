"""Planning: the participants needed to find a moderator, or the overall effect, of a given size."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from si_core.analysis.options import check_options
from si_core.analysis.problem import check_trial
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.notes import SYNTHETIC, Caution
from si_core.settings.analysis import (
    DEFAULTS,
    LARGEST_SEED,
    as_count,
    as_list,
    as_names,
    as_number,
    one_of,
    settings_from,
)
from si_core.simulation.engine import MOST_REPS, Engine, ignore_progress
from si_core.simulation.overall import OverallEffectDesign, plan_overall
from si_core.simulation.participants import DescribedTrial, ParticipantSource, ResampledTrial
from si_core.simulation.pilot import PilotTrial
from si_core.simulation.plans import Plan
from si_core.simulation.planted import PlantedModeratorStudy
from si_core.simulation.power_curve import FEWEST, MOST, locate
from si_core.trial.model import Trial

SIZE = 0.1
CHANCE = 0.8
PLAN_REPS = 200
HETEROGENEITY = {"moderator": 0.05, "overall": 0.0}  # by target, unless it is given
_FIRST_COUNTS = (20, 40)  # where the search starts, unless numbers are listed
_PILOT_OPTIONS = ("controls", "decisions", "fade", "level")
_UNWEIGHTED = Caution(
    "This trial's rows are weighted, and the simulated trials' are not. An analysis with uneven "
    "weights needs more participants than this."
)


def plan(
    trial: Trial | None = None,
    moderators: str | Sequence[str] = DEFAULTS.moderators,
    *,
    target: str = "moderator",
    term: str | None = None,
    size: float = SIZE,
    participants: Iterable[int] = (),
    chance: float = CHANCE,
    heterogeneity: float | None = None,
    reps: int = PLAN_REPS,
    seed: int = 0,
    n_jobs: int = -1,
    progress: Progress | None = None,
    **options: Any,
) -> Plan:
    """The participants who give a `chance` of finding a moderator, or the overall effect.

    Args:
        trial: an earlier trial to plan from. For a moderator, its participants are drawn again
            and `term` is planted. For "overall", it gives the decision points, the probability of
            treatment and the outcome's SD. Who was treated in it is not used.
        moderators: with a trial, the candidates among which the moderator is sought.
        target: "moderator", which is found if it is selected with an interval wholly on the
            planted side of zero, in simulated trials; or "overall", by a formula.
        term: with a trial, the candidate to plant.
        size: the change in the effect per SD of the term, or between its two values; or the
            overall effect at the first decision. With a trial it is in the outcome's units, and
            without one in SDs of the outcome.
        participants: numbers to show, beside those that the search tries.
        chance: the power wanted.
        heterogeneity: the SD between people of their effect and of the moderator's slope, as a
            share of the outcome's SD. By default 0.05 for a moderator, and 0 for "overall".
        reps: for a moderator, simulated trials at each number of participants.
        seed: of those trials.
        n_jobs: local processes; -1 is one for each core.
        progress: called with the share of the work that is done.
        options: for a moderator, `analyze`'s settings with a trial, and else `decisions`,
            `probability`, `candidates` and `kind`. For "overall", `decisions`, `fade` and `level`;
            and `controls` with a trial, or else `availability` and `probability`.

    Returns:
        A plan, with the participants `needed`, a `table` of power and a `paragraph` for a grant.

    Raises:
        InputError: naming what cannot be used, and why.

    Examples:
        >>> import si_core as si
        >>> design = {"decisions": 210, "availability": 0.7, "probability": 0.4}
        >>> si.plan(target="overall", size=0.1, **design).needed
        25
    """
    one_of("target", target, HETEROGENEITY)
    if heterogeneity is None:
        heterogeneity = HETEROGENEITY[target]
    heterogeneity = as_number("heterogeneity", heterogeneity, 0, 10)
    size = as_number("size", size, -1e15, 1e15)
    chance = as_number("chance", chance, 0.1, 0.99)
    if size == 0:
        raise InputError(
            "A size of 0 leaves nothing to find: give the smallest effect that would matter."
        )
    counts = sorted({as_count("participants", n, FEWEST, MOST) for n in as_list(participants)})
    names_moderators = term is not None or moderators != DEFAULTS.moderators
    if trial is not None:
        check_trial(trial)
        _refuse_clusters(trial)
    elif names_moderators:
        raise InputError("A term or moderators can be named only with a trial that has them.")

    if target == "overall":
        if names_moderators:
            raise InputError(
                "The overall effect is planned with no term or moderators: name what predicts the "
                "outcome as controls."
            )
        design, pilot = _overall_design(trial, options)
        return plan_overall(design, size, heterogeneity, chance, counts, pilot)

    source = _participant_source(trial, moderators, term, options)
    reps = as_count("reps", reps, 2, MOST_REPS)
    seed = as_count("seed", seed, 0, LARGEST_SEED)
    study = PlantedModeratorStudy(source, size, heterogeneity, reps, seed, Engine(n_jobs))
    table, notes = study.search(counts or _FIRST_COUNTS, chance, progress or ignore_progress)
    if trial is not None and trial.row_weight is not None:
        notes = (_UNWEIGHTED, *notes)
    if trial is not None and trial.settings.synthetic:
        notes = (SYNTHETIC, *notes)
    asked = {"target": target, "size": size, "chance": chance, "heterogeneity": heterogeneity}
    return Plan(
        table=table,
        answer=locate(table, chance, reps),
        inputs=asked | source.inputs | {"reps": reps, "seed": seed},
        goal=source.goal(size),
        basis=study.basis,
        notes=notes,
    )


def _refuse_clusters(trial: Trial) -> None:
    if trial.cluster is not None:
        raise InputError(
            "This trial's participants are in clusters. A plan counts participants as independent, "
            "so it would promise more power than a trial of clusters has. To plan a trial of "
            "separate participants, read it again with no cluster."
        )


def _overall_design(
    trial: Trial | None, options: dict[str, Any]
) -> tuple[OverallEffectDesign, PilotTrial | None]:
    if trial is None:
        known = [field.name for field in fields(OverallEffectDesign)]
        _check_names("setting of a plan for the overall effect", options, known)
        return OverallEffectDesign(**options), None

    _check_names("setting of a plan for the overall effect from a trial", options, _PILOT_OPTIONS)
    controls = options.pop("controls", None)
    pilot = PilotTrial.of(trial, () if controls is None else as_names("controls", controls))
    options.setdefault("decisions", round(pilot.decisions))
    probability = float(pilot.probability.mean())
    return OverallEffectDesign(probability=probability, **options), pilot


def _participant_source(
    trial: Trial | None, moderators: str | Sequence[str], term: str | None, options: dict[str, Any]
) -> ParticipantSource:
    if trial is None:
        known = [field.name for field in fields(DescribedTrial)]
        _check_names("setting of a described trial", options, known)
        return DescribedTrial(**options)
    settings = settings_from(moderators, options)
    check_options(settings)
    return ResampledTrial.of(trial, settings, term)


def _check_names(what: str, options: Mapping[str, Any], known: Sequence[str]) -> None:
    for name in options:
        one_of(what, name, known)
