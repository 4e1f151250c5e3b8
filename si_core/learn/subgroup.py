"""Lesson 8: the effect in a subgroup that was picked needs the correction too."""

from dataclasses import dataclass

import numpy as np

from si_core.analysis.methods import NAIVE, SELECTIVE
from si_core.arrays import Floats
from si_core.inference.pivot import Law
from si_core.learn import ideal
from si_core.learn.drawing import RIGHT, hits_and_misses, key, level, panels, scale
from si_core.learn.ideal import holds
from si_core.learn.lesson import IDEALISED, Control, Lesson, View
from si_core.learn.memory import shared

TRIALS, SHOWN, TAU = 1000, 40, 0.5
_ROOT_2 = 2**0.5


@dataclass(frozen=True, eq=False)
class Favoured:
    """Intervals for the effect in each trial's best subgroup, in that subgroup's own SE."""

    naive: Floats
    selective: Floats


def best_subgroup(estimates: Floats, omega: Floats) -> Law:
    """The law of the effect in the better half of each trial's most striking split.

    Column 0 is the overall effect, and each other is half the difference across one split, so a
    half's effect is the overall one plus or minus that. The split is the lasso's only pick at the
    runner-up's penalty. Half of a shift in the subgroup's effect goes to the split's coefficient.
    """
    noised, trials = estimates + omega, np.arange(len(estimates))
    sizes = np.abs(noised)
    sizes[:, 0] = 0
    best = trials, sizes.argmax(1)
    side, margin = np.sign(noised[best]), sizes[best] - np.sort(sizes)[:, -2]
    effect, noise = ((each[:, 0] + side * each[best]) / _ROOT_2 for each in (estimates, omega))
    ones = np.ones(len(trials))
    return Law(
        effect, ones, ones / TAU, 0 * ones, noise / TAU, 0 * ones, -_ROOT_2 * margin, np.inf * ones
    )


@shared
def favoured(splits: int) -> Favoured:
    estimates, noise = ideal.draws("subgroup", 1 + splits, 2, TRIALS).transpose(1, 2, 0)
    law = best_subgroup(estimates, TAU**0.5 * noise)
    return Favoured(ideal.ordinary(law.x), ideal.selective(law))


def view(splits: int) -> View:
    run = favoured(splits)
    naive, selective = holds(run.naive).mean(), holds(run.selective).mean()
    if splits == 1:
        sentence = (
            f"With one split there is little to pick. The better half’s naive 90% interval holds "
            f"the truth in {naive:.0%} of trials, and its selective interval in {selective:.0%}."
        )
    else:
        sentence = (
            f"Try {splits} splits, and the best subgroup’s naive “90%” interval holds the truth in "
            f"{naive:.0%} of trials. Its selective interval allows for the pick, and holds it in "
            f"{selective:.0%}."
        )
    traces = [
        *hits_and_misses(run.naive[:, :SHOWN], "naive"),
        *(trace | RIGHT for trace in hits_and_misses(run.selective[:, :SHOWN], "selective")),
        key("Naive: holds the truth, 0", NAIVE.colour, 2),
        key("Selective: holds it", SELECTIVE.colour, 2),
        key("Misses it"),
    ]
    across = scale("Trial", range=[0, SHOWN + 1])
    up = scale("The subgroup’s effect (SE)", range=[-6, 6])
    headings = (f"Naive: {naive:.0%} hold the truth", f"Selective: {selective:.0%} hold it")
    shapes = [level(0), level(0, "2")]
    return View(sentence, panels(traces, headings, (across, up, across, up), shapes=shapes))


LESSON = Lesson(
    title="A picked subgroup needs the correction too",
    setup="Here the message does nothing for anyone. We split the moments in two in several ways, "
    "pick the split whose halves differ most, and report the effect in its better half: “it works "
    "at weekends”.",
    control=Control(
        "splits",
        "Ways of splitting tried",
        (1, 2, 5, 10, 20, 50),
        1,
        "Weekend or weekday, home or away, young or old: each is one more chance of a lucky half.",
    ),
    view=view,
    question="We picked on the difference, not on this subgroup’s effect. Why is that biased too?",
    answer="A subgroup’s effect is the overall effect plus half the difference. The luck that made "
    "the difference stand out is therefore in the better half’s effect as well, and the other half "
    "looks too poor by as much. The overall effect is spared, as it played no part in the pick. So "
    "Explore corrects every subgroup’s interval, and not only the moderator’s.",
    footnote=f"{IDEALISED} τ is {TAU:g}. The first {SHOWN} trials are drawn; tallies are over "
    f"{TRIALS:,}, so they may be off by two or three points.",
)
