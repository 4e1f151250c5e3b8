"""Planning for the overall effect, by the formula of Liao, Klasnja, Tewari and Murphy (2016)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtri, ncfdtr

from si_core.arrays import Floats, Ints
from si_core.notes import Caution, Note, listing
from si_core.settings.analysis import as_count, as_number
from si_core.settings.planned import PlannedSettings
from si_core.simulation.pilot import (
    PilotTrial,
    origin_words,
    randomization_sentence,
    standard_deviations,
)
from si_core.simulation.plans import Plan
from si_core.simulation.power_curve import FEWEST, MOST, ParticipantsNeeded

_CONTROLS = 3  # columns of the working model, as in the authors' calculator
_CERTAIN = 1e4  # a non-centrality at which every test here rejects
_SHOWN = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)  # multiples of the number needed
_APPROXIMATE = Caution(
    "The formula is approximate with under 15 participants, or under 3 decision points a person in "
    "either arm: plan for more than it says."
)


@dataclass(frozen=True)
class OverallEffectDesign:
    """A trial that has not run."""

    decisions: int = 100
    availability: float = 1.0
    probability: float = 0.5
    fade: float = 0.0  # the share of the effect that is gone by the last decision, in a line
    level: float = PlannedSettings().level

    def __post_init__(self) -> None:
        as_count("decisions", self.decisions, 2, 5000)
        as_number("availability", self.availability, 0.01, 1)
        as_number("probability", self.probability, 0.02, 0.98)
        as_number("fade", self.fade, 0, 1)
        as_number("level", self.level, 0.5, 0.999)


def plan_overall(
    design: OverallEffectDesign,
    size: float,
    heterogeneity: float,
    chance: float,
    listed: Sequence[int],
    pilot: PilotTrial | None = None,
) -> Plan:
    """`size` is in the pilot's units. With none, it is in SDs of what the controls leave."""
    counts = np.arange(FEWEST, MOST + 1)
    curves = _power_curves(design, size, heterogeneity, counts, pilot)
    needed = _fewest_enough(curves["power"], chance)
    centre = MOST if needed is None else needed
    shown = np.clip(np.round(np.multiply(_SHOWN, centre)), FEWEST, MOST).astype(int)

    inputs = {"target": "overall", "size": size, "chance": chance, "heterogeneity": heterogeneity}
    inputs |= asdict(design)
    notes: list[Note] = []
    if pilot is None:
        goal = _goal_in_sds(size, design.fade)
        sentences = _described_design(design)
    else:
        inputs |= _pilot_inputs(pilot)
        notes += pilot.notes
        goal = _goal_in_units(size, design.fade, pilot)
        sentences = _design_like_pilot(design, pilot)
    sentences += _method(design.level, heterogeneity)
    if design.fade:
        sentences.append(_trend_sentence(_fewest_enough(curves["power_with_slope"], chance)))
    if needed is not None and _is_small(design, needed):
        notes.append(_APPROXIMATE)
    return Plan(
        table=curves.loc[sorted({*shown, *listed})].reset_index(names="participants"),
        answer=ParticipantsNeeded(needed, MOST + 1 if needed is None else needed, needed),
        inputs=inputs,
        goal=goal,
        basis=" ".join(sentences),
        notes=tuple(notes),
    )


def _power_curves(
    design: OverallEffectDesign,
    size: float,
    heterogeneity: float,
    counts: Ints,
    pilot: PilotTrial | None,
) -> pd.DataFrame:
    """Of the test of the average effect; if it fades, also of that and its slope together.

    One participant adds `sum_t availability p (1 - p) d(t)^2` to the non-centrality, which splits
    into a part for the mean of `d` and one for its slope. An effect of their own, with SD
    `heterogeneity`, adds its variance to the mean's, and a little to each row's noise.
    """
    balance = design.probability * (1 - design.probability)
    row_variance = 1 / balance
    between_people = heterogeneity**2
    if pilot is not None:
        size /= pilot.outcome_sd
        row_variance = pilot.row_variance
        between_people *= pilot.inequality
    row_variance += heterogeneity**2 * (1 / balance - 3 - design.availability)
    within_person = row_variance / (design.decisions * design.availability)

    effects = size * (1 - design.fade * np.linspace(0, 1, design.decisions))
    for_mean = effects.mean() ** 2 / (within_person + between_people)
    curves = {"power": _rejection(counts, for_mean, 1, design.level)}
    if design.fade:
        for_slope = effects.var() / within_person
        curves["power_with_slope"] = _rejection(counts, for_mean + for_slope, 2, design.level)
    return pd.DataFrame(curves, index=counts)


def _rejection(counts: Ints, per_participant: float, tested: int, level: float) -> Floats:
    """The chance that an F test of `tested` coefficients rejects, at this non-centrality."""
    df = counts - tested - _CONTROLS
    non_centrality = np.minimum(counts * per_participant, _CERTAIN)
    return 1 - ncfdtr(tested, df, non_centrality, fdtri(tested, df, level))


def _fewest_enough(power: pd.Series, chance: float) -> int | None:
    enough = power >= chance
    return int(enough.idxmax()) if enough.any() else None


def _is_small(design: OverallEffectDesign, participants: int) -> bool:
    rarer_arm = min(design.probability, 1 - design.probability)
    return participants < 15 or design.decisions * design.availability * rarer_arm < 3


def _pilot_inputs(pilot: PilotTrial) -> dict[str, Any]:
    return {
        "outcome": pilot.outcome_name,
        "outcome_sd": pilot.outcome_sd,
        "controls": ", ".join(pilot.controls),
        "synthetic": pilot.synthetic,
        "data_hash": pilot.data_hash,
    }


def _goal_in_sds(size: float, fade: float) -> str:
    if not fade:
        return f"detect an average treatment effect of {standard_deviations(size)} of the outcome"
    return (
        f"detect an average treatment effect of {standard_deviations(size * (1 - fade / 2))} of "
        f"the outcome, fading linearly from {size:g} at the first decision point to "
        f"{size * (1 - fade):zg} at the last"
    )


def _goal_in_units(size: float, fade: float, pilot: PilotTrial) -> str:
    outcome = pilot.label(pilot.outcome_name)
    if pilot.yes_no:
        size *= 100
        average = f"{size * (1 - fade / 2):g} percentage points on the probability of {outcome}"
    else:
        average = f"{size * (1 - fade / 2):g} on {outcome}"
    if not fade:
        return f"detect an average treatment effect of {average}"
    return (
        f"detect an average treatment effect of {average}, fading linearly from {size:g} at the "
        f"first decision point to {size * (1 - fade):zg} at the last"
    )


def _described_design(design: OverallEffectDesign) -> list[str]:
    return [
        f"Each participant will have {design.decisions:,} decision points, and is expected to be "
        f"available at {100 * design.availability:g}% of them.",
        randomization_sentence(design.probability, design.probability, design.probability),
        "The standard deviation is that of the outcome after adjustment for the control variables.",
    ]


def _design_like_pilot(design: OverallEffectDesign, pilot: PilotTrial) -> list[str]:
    origin = origin_words(pilot.synthetic, pilot.participants)
    if pilot.controls:
        controls = listing(map(pilot.label, pilot.controls), 30)
        spread = (
            f"The calculation is based on {origin}, in which the outcome had a standard deviation "
            f"of {pilot.outcome_sd:.3g} after adjustment for {controls}."
        )
    else:
        spread = (
            f"The calculation is based on {origin}, in which the outcome had a standard deviation "
            f"of {pilot.outcome_sd:.3g}."
        )
    probability = pilot.probability
    return [
        spread,
        f"Each participant is expected to contribute an average of {design.decisions:,} decision "
        "points at which they are available and the outcome is observed.",
        randomization_sentence(probability.min(), probability.mean(), probability.max()),
    ]


def _method(level: float, heterogeneity: float) -> list[str]:
    sentences = [
        "The average effect will be estimated by weighted and centred least squares, and tested at "
        f"the two-sided {100 * (1 - level):.4g}% significance level.",
        "Power was calculated with the formula of Liao, Klasnja, Tewari and Murphy (2016), "
        f"allowing for {_CONTROLS} control terms.",
    ]
    if heterogeneity:
        sentences.append(
            "The formula was extended to let the effect vary between participants, with a standard "
            f"deviation {heterogeneity:g} times that of the outcome."
        )
    else:
        sentences.append("The effect is assumed to be the same for all participants.")
    return sentences


def _trend_sentence(needed: int | None) -> str:
    if needed is None:
        return (
            "A joint test of the effect and its linear trend would require more than "
            f"{MOST:,} participants."
        )
    return f"A joint test of the effect and its linear trend would require {needed:,} participants."
