"""A finished plan: the participants needed, and the words and inputs that go with the number."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from si_core.brief import BriefView, HidesInternals, Summary
from si_core.notes import Caution, Note
from si_core.simulation.power_curve import FEWEST, ParticipantsNeeded
from si_core.simulation.setting import parse_values

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(HidesInternals):
    """The participants that a trial needs, as `plan` gives them.

    Attributes:
        table: the `power` at each number of `participants`. A simulated plan also has its 95%
            Monte Carlo limits `lower` and `upper`, and how often the moderator was `selected`.
        inputs: all that the numbers depend on.
        notes: what was done to the earlier trial, and any cautions.

    Examples:
        >>> import si_core as si
        >>> found = si.plan(target="overall", size=0.2)
        >>> found.needed, found.chance
        (11, 0.8)
    """

    _internals = ("answer", "goal", "basis")

    table: pd.DataFrame
    answer: ParticipantsNeeded
    inputs: Mapping[str, Any]
    goal: str  # what the power is to do: "detect ..."
    basis: str  # the design, the analysis and the assumptions
    notes: tuple[Note, ...] = ()

    @property
    def chance(self) -> float:
        """The power that was asked for."""
        return float(self.inputs["chance"])

    @property
    def needed(self) -> int | None:
        """The participants who give the chance wanted; None if the most in `table` do not."""
        return self.answer.needed

    @property
    def limits(self) -> tuple[int, int | None]:
        """The fewest and the most that `needed` may really be. None stands for no upper limit."""
        return self.answer.fewest, self.answer.most

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that may change how far it can be trusted."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    @property
    def sentence(self) -> str:
        """The answer, and what it is the answer to."""
        needed, fewest, most = self.answer
        power = f"{100 * self.chance:g}% power"
        if needed is None:
            count = self.table["participants"].iloc[-1]
            best = self.table["power"].iloc[-1]
            return (
                f"Even {count:,} participants are too few for {power} to {self.goal}: they give "
                f"{best:.0%}."
            )
        if most == FEWEST:
            return f"A sample of only {FEWEST} participants gives at least {power} to {self.goal}."
        if "reps" not in self.inputs:
            return f"A sample of {needed:,} participants gives {power} to {self.goal}."
        if most is None:
            return (
                f"About {needed:,} participants ({fewest:,} or more, given simulation error) give "
                f"{power} to {self.goal}."
            )
        return (
            f"About {needed:,} participants ({fewest:,} to {most:,}, given simulation error) give "
            f"{power} to {self.goal}."
        )

    @property
    def paragraph(self) -> str:
        """For the sample-size section of a grant or a protocol."""
        return f"{self.sentence} {self.basis} The sample size includes no allowance for dropout."

    def with_inputs(self) -> pd.DataFrame:
        """The table for a file, which then needs nothing beside it.

        Returns:
            A new copy of `table`, with the answer and every input repeated on each row.

        Examples:
            >>> import si_core as si
            >>> si.plan(target="overall").with_inputs()["probability"].unique().tolist()
            [0.5]
        """
        return self.table.assign(**self.answer._asdict(), **self.inputs)

    def summary(self) -> Summary:
        """The plan in brief: its answer, the power at each size, and any cautions.

        Returns:
            Text, which a notebook shows as HTML. Printing the plan gives the same.

        Examples:
            >>> import si_core as si
            >>> si.plan(target="overall", size=0.2).summary()[:27]
            'A sample of 11 participants'
        """
        return self._brief().summary()

    def plot(self) -> "Figure":
        """Power against the number of participants, with the number needed marked.

        Returns:
            A Plotly figure.

        Examples:
            >>> import si_core as si
            >>> si.plan(target="overall").plot().layout.yaxis.title.text
            'Power'
        """
        from plotly.graph_objects import Figure

        from si_core.report.figures.simulation import plan_figure

        return Figure(plan_figure(self))

    def __repr__(self) -> str:
        return self._brief().text()

    def _repr_html_(self) -> str:
        return self._brief().html()

    def _brief(self) -> BriefView:
        return BriefView([self.sentence], self.table, self.cautions)


def parse_counts(text: str) -> list[Any]:
    """Numbers of participants between commas, where "1,000" is a thousand and "20,200" is two.

    No plan is for fewer than 8 and no number starts with 0, so the two cannot be confused.
    """
    text = re.sub(r"(?<=\b[1-7]),(?=\d{3}\b)", "", text)  # after a lone digit under 8
    text = re.sub(r"(?<=\d),(?=0\d\d\b)", "", text)  # before three digits that start with 0
    return parse_values(text)
