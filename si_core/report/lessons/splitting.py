"""Lesson 3: splitting is valid, and its price."""

from si_core.report.lessons.drawing import RIGHT, Part, hits_and_misses, key, level, panels, scale
from si_core.report.lessons.lesson import THRESHOLD, Control, Lesson, View
from si_core.report.style import LOOKS
from si_core.simulation.lessons import tally
from si_core.simulation.lessons.ideal import EFFECT, MODERATORS, REAL

_SHARE_OF = ("Hold the<br>truth", "Real ones<br>found")
TALLIED = (
    f"{THRESHOLD} Real effects are {EFFECT:g} SE. Tallies are over {tally.TRIALS:,} trials, so "
    "they may be off by a point or two."
)


def view(share: int) -> View:
    naive, split = tally.naive(), tally.splitting(share / 100)
    sentence = (
        f"Picking with {share}% of the people, {split.coverage:.0%} of intervals hold the truth "
        f"(naive: {naive.coverage:.0%}). The price: they are {split.length / naive.length:.2f} "
        f"times as long, and we find {split.found:.0%} of the real moderators, not "
        f"{naive.found:.0%}."
    )
    second = tally.SHOWN + 4
    traces = [
        *hits_and_misses(naive.errors, "naive"),
        *hits_and_misses(split.errors, "splitting", second),
        _bars("naive", naive),
        _bars("splitting", split),
        key("Misses the truth"),
    ]
    middles = [start + tally.SHOWN / 2 for start in (1, second)]
    reach = max(7.5, 1.05 * abs(split.errors).max())
    axes = (
        scale(tickvals=middles, ticktext=["Naive", LOOKS["splitting"].name]),
        scale("Distance from the truth (SE)", range=[-reach, reach]),
        scale(),
        scale(range=[0, 1.1], visible=False),
    )
    headings = (f"The first {tally.SHOWN} intervals of each", f"All {tally.TRIALS:,} trials")
    return View(sentence, panels(traces, headings, axes, 0.6, shapes=[level(0)]))


def _bars(method: str, result: tally.Tally) -> Part:
    return RIGHT | {
        "type": "bar",
        "name": LOOKS[method].name,
        "x": _SHARE_OF,
        "y": [result.coverage, result.found],
        "marker": {"color": LOOKS[method].colour},
        "texttemplate": "%{y:.0%}",
        "textposition": "outside",
    }


LESSON = Lesson(
    title="Splitting is honest, at a price",
    setup=f"Now {REAL} of the {MODERATORS} moderators are real, and we pick every one whose "
    "estimate is far enough from 0: past a threshold. A simple cure for the curse: pick with some "
    "of the people, and compute the intervals from the others, whose luck is fresh.",
    control=Control(
        "share",
        "People used to pick (%)",
        (10, 20, 30, 40, 50, 60, 70, 80, 90),
        70,
        "More people to pick with finds more moderators, and leaves fewer for the intervals.",
    ),
    view=view,
    question="Which share finds as much as the naive method, with intervals as short?",
    answer="None. Each person serves the pick or the interval, never both, so one gains what the "
    "other loses. That is wasteful: the pick used only the fact that an estimate passed the "
    "threshold, yet we throw away all else that those people could tell us. The next lessons win "
    "that back.",
    footnote=TALLIED,
)
