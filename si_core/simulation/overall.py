"""Planning for the overall effect, by the formula of Liao, Klasnja, Tewari and Murphy (2016)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtri, ncfdtr

from si_core.arrays import Floats, Ints
from si_core.notes import Caution, Note
from si_core.settings.analysis import as_count, as_number
from si_core.settings.planned import PlannedSettings
from si_core.simulation.plans import Plan
from si_core.simulation.power_curve import FEWEST, MOST, ParticipantsNeeded

_CONTROLS = 3  # columns of the working model, as in the authors' calculator
_CERTAIN = 1e4  # a non-centrality at which every test here rejects
_SHOWN = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)  # multiples of the number needed


@dataclass(frozen=True)
class OverallEffectDesign:
    """A trial that has not run. What the controls leave of its outcome has an SD of 1."""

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

    def power(self, counts: Ints, size: float, spread: float) -> dict[str, Floats]:
        """Of the test of the average effect; if it fades, also of that and its slope together.

        One participant adds `sum_t availability p (1 - p) d(t)^2` to the non-centrality, which
        splits into a part for the mean of `d` and one for its slope. An effect of their own, with
        SD `spread`, adds its variance to the mean's, and a little to each row's noise.
        """
        balance = self.probability * (1 - self.probability)
        effects = size * (1 - self.fade * np.linspace(0, 1, self.decisions))
        noise = 1 + spread**2 * (1 - (3 + self.availability) * balance)
        variance = noise / (self.decisions * self.availability * balance)
        mean, slope = effects.mean() ** 2 / (variance + spread**2), effects.var() / variance
        found = {"power": rejection(counts, mean, 1, self.level)}
        if self.fade:
            found["power_with_slope"] = rejection(counts, mean + slope, 2, self.level)
        return found


def rejection(counts: Ints, each: float, tested: int, level: float) -> Floats:
    """The chance that an F test of `tested` coefficients rejects, at a non-centrality of `each`
    a participant."""
    df = counts - tested - _CONTROLS
    return 1 - ncfdtr(tested, df, np.minimum(counts * each, _CERTAIN), fdtri(tested, df, level))


def plan_overall(
    design: OverallEffectDesign, size: float, spread: float, chance: float, listed: Sequence[int]
) -> Plan:
    every = np.arange(FEWEST, MOST + 1)
    curves = pd.DataFrame(design.power(every, size, spread), index=every)
    needed, *with_slope = (
        int(enough.idxmax()) if enough.any() else None for _, enough in (curves >= chance).items()
    )
    shown = np.clip(np.round(np.multiply(_SHOWN, needed or MOST)), FEWEST, MOST).astype(int)
    table = curves.loc[sorted({*shown, *listed})].reset_index(names="participants")
    effect = f"an overall effect of {size:g} SD of the outcome"
    if design.fade:
        effect = (
            f"an effect that fades from {size:g} to {size * (1 - design.fade):zg} SD of the "
            f"outcome, and averages {size * (1 - design.fade / 2):g}"
        )
    inputs = {"target": "overall", "size": size, "chance": chance, "heterogeneity": spread}
    return Plan(
        table=table,
        crossing=ParticipantsNeeded(needed, needed or MOST + 1, needed),
        inputs=inputs | asdict(design),
        goal=f"detect {effect}",
        basis=_basis(design, spread, with_slope),
        notes=_cautions(design, needed),
    )


def _basis(design: OverallEffectDesign, spread: float, with_slope: Sequence[int | None]) -> str:
    words = (
        f"Each participant has {design.decisions:,} decision points, is available at "
        f"{100 * design.availability:g}% of them, and is then treated with probability "
        f"{design.probability:g}. The average effect is tested at the two-sided "
        f"{100 * (1 - design.level):.4g}% level, by weighted and centred least squares. The SD is "
        "that of the outcome once the controls are allowed for. Power is from the formula of Liao, "
        f"Klasnja, Tewari and Murphy (2016), with {_CONTROLS} control terms"
    )
    if spread:
        words += f", extended to an effect that varies between participants with SD {spread:g}."
    else:
        words += "; it assumes that all participants have the same effect."
    for count in with_slope:
        words += " Testing the effect and its linear trend together, as those authors do, takes "
        words += f"{count:,} participants." if count else f"over {MOST:,} participants."
    return words


def _cautions(design: OverallEffectDesign, needed: int | None) -> tuple[Note, ...]:
    rarer = min(design.probability, 1 - design.probability)
    rows = design.decisions * design.availability * rarer
    if needed is None or (rows >= 3 and needed >= 15):
        return ()
    words = (
        "The formula is approximate with under 15 participants, or under 3 decision points a "
        "person in either arm: plan for more than it says."
    )
    return (Caution(words),)


Overall = OverallEffectDesign  # as the Simulate page imports it
