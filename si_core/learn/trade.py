"""Lesson 6: the trade between picking well and estimating well."""

from si_core.analysis.methods import METHODS, NAIVE
from si_core.learn import splitting as tally
from si_core.learn.drawing import RIGHT, PlotlyPart, curve, panels, scale, xy
from si_core.learn.lesson import Lesson, LessonControl, LessonView
from si_core.learn.splitting import TALLIED
from si_core.report.figures.style import marker

TAUS = (0.1, 0.25, 0.5, 1, 2, 4)


def view(tau: float) -> LessonView:
    results = {
        "selective": [tally.selective(each) for each in TAUS],
        "splitting": [tally.splitting(tally.matching_share(each)) for each in TAUS],
    }
    at = TAUS.index(tau)
    ours = results["selective"][at]
    split = results["splitting"][at]
    sentence = (
        f"With τ = {tau:g} we find {ours.found:.0%} of the real moderators, and "
        f"{ours.coverage:.0%} of intervals hold the truth. Splitting finds as many with "
        f"{tally.matching_share(tau):.0%} of the people, but its intervals are "
        f"{split.length / ours.length - 1:.0%} longer."
    )

    naive = tally.naive()
    traces = [_path("selective", [result.found for result in results["selective"]], at)]
    for method, tallies in results.items():
        lengths = _path(method, [result.length for result in tallies], at)
        traces.append(lengths | RIGHT | {"name": METHODS[method].label})
    flat = curve("naive", 2, dash="dash")
    ends = [-0.4, len(TAUS) - 0.6]
    traces += [
        xy(ends, [naive.found] * 2) | flat | {"name": NAIVE.label},
        xy(ends, [naive.length] * 2) | flat | RIGHT,
    ]
    ticks = {"tickvals": list(range(len(TAUS))), "ticktext": [f"{each:g}" for each in TAUS]}
    axes = (
        scale("Added randomness (τ)", range=ends, **ticks),
        scale("Real moderators found", range=[0, 0.85], tickformat=".0%", showgrid=True),
        scale("Added randomness (τ)", range=ends, **ticks),
        scale("Mean interval length (SE)", range=[0, 12.5], showgrid=True),
    )
    headings = (
        f"Picking: {ours.found:.0%} found",
        f"Estimating: {ours.length:.1f} against {split.length:.1f}",
    )
    return LessonView(sentence, panels(traces, headings, axes))


def _path(method: str, values: list[float], at: int) -> PlotlyPart:
    """A value at each τ, with the current one large."""
    sizes = [22 if place == at else 9 for place in range(len(values))]
    dots = {"mode": "lines+markers", "marker": marker(method, opacity=1) | {"size": sizes}}
    return xy(range(len(values)), values) | curve(method) | dots


LESSON = Lesson(
    title="Picking well, or estimating well",
    setup="Back to lesson 3’s trials. Noise blurs the pick, just as setting people aside does, so "
    "τ trades finding moderators against measuring them. At each τ we compare with the split that "
    "picks exactly as well.",
    control=LessonControl(
        "noise",
        "Added randomness (τ)",
        TAUS,
        0.5,
        "More gives shorter intervals and a noisier pick.",
    ),
    view=view,
    question="So what does randomization buy?",
    answer="Valid intervals that cannot explode, and are never longer than those of a split that "
    "picks as well, because all that the pick did not use goes into the interval. It does not buy "
    "a better pick: no τ is best at both, and the default, 0.5, is a compromise. Here the "
    "threshold rises with the noise, to keep useless picks rare. On Explore it stays put, so a "
    "larger τ lets in more useless moderators.",
    footnote=TALLIED,
)
