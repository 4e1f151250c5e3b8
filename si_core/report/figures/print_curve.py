"""The effect along one variable, painted with Matplotlib."""

from typing import Any

from matplotlib.figure import Figure

from si_core.report.figures import print_style as style
from si_core.report.figures.drawings import EFFECT, GROUPS, NO_EFFECT, CurveDrawing
from si_core.report.figures.print_style import EDGE, WIDTH, text_height, text_width, wrapped

_PLOT_HEIGHT = 132.0
_TICKS_HEIGHT = 14.0
_CURVE: dict[str, Any] = {"color": style.BLUE, "linewidth": 1.4}
_BAND: dict[str, Any] = {"color": style.LIGHT_GREY, "linewidth": 6, "solid_capstyle": "butt"}
_NO_EFFECT: dict[str, Any] = {"color": style.INK, "linewidth": 0.6}
_GROUPS: dict[str, Any] = {
    "color": style.MID_GREY,
    "marker": "s",
    "markersize": 3,
    "markerfacecolor": "white",
    "markeredgewidth": 0.7,
    "linestyle": "",
}


def curve_in_print(drawing: CurveDrawing) -> Figure:
    keys = [(EFFECT, _CURVE), (drawing.band, _BAND)]
    if drawing.groups:
        keys.append((GROUPS, _GROUPS))
    keys.append((NO_EFFECT, _NO_EFFECT))

    upward = wrapped(drawing.axis.title, _PLOT_HEIGHT)
    across = wrapped(drawing.along, WIDTH - 70)
    top = EDGE + style.legend_height(keys, WIDTH) + 2
    bottom = top + _PLOT_HEIGHT
    figure = style.blank_figure(WIDTH, bottom + _TICKS_HEIGHT + text_height(across) + EDGE)
    style.add_legend(figure, keys, WIDTH, EDGE)

    left = EDGE + text_height(upward) + text_width("−0.000") + 7
    axes = style.add_axes(figure, left, top, WIDTH - EDGE - 6, bottom)
    if drawing.axis.ratio:
        axes.set_yscale("log")
    x = [value for value, _ in drawing.points]
    marks = [mark for _, mark in drawing.points]
    lower, upper = [mark.lower for mark in marks], [mark.upper for mark in marks]
    axes.fill_between(x, lower, upper, color=style.LIGHT_GREY, linewidth=0)
    axes.axhline(drawing.axis.no_effect, **_NO_EFFECT)
    for centre, mark in drawing.groups:
        axes.plot([centre, centre], [mark.lower, mark.upper], color=style.MID_GREY, linewidth=0.6)
        axes.plot([centre], [mark.estimate], **_GROUPS)
    axes.plot(x, [mark.estimate for mark in marks], label=EFFECT, **_CURVE)

    axes.margins(x=0.02)
    style.set_ticks(axes.xaxis, False, axes.get_xlim(), most=6)
    style.set_ticks(axes.yaxis, drawing.axis.ratio, axes.get_ylim(), most=6)
    axes.set_xlabel(across, labelpad=3, **style.lettering())
    axes.set_ylabel(upward, labelpad=3, **style.lettering())
    return figure
