"""A drawing as a Plotly figure, a Matplotlib figure or a file for print."""

import io
from typing import Any

from si_core.errors import InputError
from si_core.report.figures.drawings import Drawing, ForestDrawing, GroupsDrawing
from si_core.report.figures.screen_effects import curve_on_screen, groups_on_screen
from si_core.report.figures.screen_forest import forest_on_screen
from si_core.report.figures.style import Figure

FILE_TYPES = ("pdf", "svg", "png")


def paint(drawing: Drawing, backend: str = "plotly") -> Any:
    """A `plotly.graph_objects.Figure`, or a `matplotlib.figure.Figure`."""
    if backend == "plotly":
        from plotly import graph_objects

        return graph_objects.Figure(on_screen(drawing))
    if backend == "matplotlib":
        return in_print(drawing)
    raise InputError(f"backend must be 'plotly' or 'matplotlib', not {backend!r}.")


def on_screen(drawing: Drawing) -> Figure:
    if isinstance(drawing, ForestDrawing):
        return forest_on_screen(drawing)
    if isinstance(drawing, GroupsDrawing):
        return groups_on_screen(drawing)
    return curve_on_screen(drawing)


def in_print(drawing: Drawing) -> Any:
    from si_core.report.figures.print_curve import curve_in_print
    from si_core.report.figures.print_rows import forest_in_print, groups_in_print
    from si_core.report.figures.print_style import one_at_a_time

    with one_at_a_time():
        if isinstance(drawing, ForestDrawing):
            return forest_in_print(drawing)
        if isinstance(drawing, GroupsDrawing):
            return groups_in_print(drawing)
        return curve_in_print(drawing)


def figure_file(drawing: Drawing, file_type: str, **options: Any) -> bytes:
    """The content of a PDF, SVG or PNG file. `options` are those of Matplotlib's `savefig`."""
    buffer = io.BytesIO()
    in_print(drawing).savefig(buffer, format=file_type, **options)
    return buffer.getvalue()
