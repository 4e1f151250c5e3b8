"""What every public result offers a program or a notebook: its cautions, its text, its figures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from si_core.analysis.answers.groups import Cuts
from si_core.analysis.answers.questions import Answering
from si_core.analysis.effect import Effect
from si_core.brief import (
    BriefView,
    HidesInternals,
    Summary,
    four_digits,
    sample_line,
    warning_lines,
)
from si_core.design.bases import SHAPES
from si_core.inference.intervals import OK
from si_core.notes import SYNTHETIC, Caution, Note, listing

_MOST_PRINTED_ROWS = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BaseResult(Answering, HidesInternals):
    """A subclass has `overall`, `settings`, `notes` and the counts of its sample."""

    @property
    def notes(self) -> tuple[Note, ...]:
        raise NotImplementedError

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that may change how far it can be trusted."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    def summary(self) -> Summary:
        """The result in brief: its level, its sample, its estimates and its cautions.

        Returns:
            Text, which a notebook shows as HTML. Printing the result gives the same, but for
            stopping a long table at 20 rows.

        Example:
            >>> import si_core as si
            >>> si.estimate(si.demo_trial()).summary().splitlines()[2]
            '95% intervals, on 23,462 rows from 62 participants.'
        """
        return self._brief().summary()

    def plot(self, *, backend: str = "plotly") -> Any:
        """Draw the forest plot: how each moderator changes the effect, in its own units.

        A planned analysis with no moderator draws its overall effect.

        Args:
            backend: "plotly" for the screen, or "matplotlib" for print.

        Returns:
            A figure of that library.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> result.plot(backend="matplotlib").savefig("moderators.pdf")
        """
        from si_core.report.figures.results import plot_terms

        return plot_terms(self, backend)

    def plot_effects(
        self,
        by: str | Sequence[str] | None = None,
        cuts: Cuts = None,
        *,
        against: Any = None,
        together: bool = False,
        backend: str = "plotly",
    ) -> Any:
        """Draw what `effects` gives: the subgroup plot.

        Args:
            by: one variable, or two to be crossed. With none, each of the model's in turn.
            cuts: where to cut a number, in place of thirds.
            against: a group's label, to draw each other group's difference from it.
            together: draw the observed estimates, with intervals that all hold at once.
            backend: "plotly" for the screen, or "matplotlib" for print.

        Returns:
            A figure of that library.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> result.plot_effects(by="IsWeekend", together=True).write_html("weekends.html")
        """
        from si_core.report.figures.results import plot_groups

        return plot_groups(self, self._groups(by, cuts, against, together), backend)

    def plot_curve(
        self,
        along: str,
        shape: str = SHAPES[0],
        at: float | Iterable[float] | None = None,
        *,
        where: Mapping[str, Any] | None = None,
        together: bool = False,
        backend: str = "plotly",
    ) -> Any:
        """Draw what `curve` gives, with the same variable's groups behind it.

        Args:
            along: the variable.
            shape: "line", "quadratic" or "spline".
            at: the values to draw it through; by default, 50 over the data's range.
            where: keeps to the rows with some levels, as in `{"phase": 2}`.
            together: draw the observed curve, with a band that holds at every point at once.
            backend: "plotly" for the screen, or "matplotlib" for print.

        Returns:
            A figure of that library.

        Example:
            >>> import si_core as si
            >>> planned = si.estimate(si.demo_trial(), ["TimeEnrolled_days"])
            >>> planned.plot_curve("TimeEnrolled_days", backend="matplotlib").savefig("fade.svg")
        """
        from si_core.report.figures.results import plot_curve

        return plot_curve(self, self._curve(along, shape, at, where, together), backend)

    def __repr__(self) -> str:
        return self._brief().cut_to(_MOST_PRINTED_ROWS).text()

    def _repr_html_(self) -> str:
        return self._brief().cut_to(_MOST_PRINTED_ROWS).html()

    def _brief(self) -> BriefView:
        raise NotImplementedError


def brief_of(
    result: Any,
    heading: str,
    table: pd.DataFrame,
    remarks: Sequence[str],
    not_valid: Sequence[str] = (),
) -> BriefView:
    """The lines that all results share, around a table that has the columns of `result.table`."""
    overall: Effect = result.overall
    above = [SYNTHETIC] if result.trial.settings.synthetic else []
    lines = [
        heading,
        sample_line(result.settings.level, result.n_rows, result.n_participants, result.n_clusters),
    ]
    trial = result.trial
    if trial.comparator:
        lines.append(f"It compares {listing(trial.treated)} with {listing(trial.comparator)}.")
    lines.append(f"Overall effect {overall}")
    if overall.has_interval:
        lines[-1] += f"; p = {overall.p_value:.2g}"
    below = list(remarks)
    if "ratio" in table and len(table):
        below.append("A term's ratio is what one unit of it multiplies the effect's ratio by.")
    below += warning_lines(result.notes, not_valid)
    return BriefView([*above, *lines], narrowed(table), below, four_digits)


def narrowed(table: pd.DataFrame) -> pd.DataFrame:
    """The columns that fit a console: ratios in place of their logs, and any status."""
    columns = [name for name in ("method", "term", "group", "n_rows") if name in table]
    if "ratio" in table:
        columns += ["ratio", "ratio_lower", "ratio_upper"]
    else:
        columns += ["estimate", "lower", "upper"]
    columns.append("p_value")
    if (table["status"] != OK).any():
        columns.append("status")
    return table[columns]
