"""A finished plan: the participants needed, and the words and inputs that go with the number."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from si_core.notes import Note
from si_core.simulation.power_curve import FEWEST, ParticipantsNeeded
from si_core.simulation.setting import parse_values


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The chance of a finding, for each number of participants in `table`."""

    table: pd.DataFrame
    answer: ParticipantsNeeded
    inputs: Mapping[str, Any]  # all that the numbers depend on
    goal: str  # what the power is to do: "detect ..."
    basis: str  # the design, the analysis and the assumptions
    notes: tuple[Note, ...] = ()

    @property
    def chance(self) -> float:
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
    def sentence(self) -> str:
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
        """The table, with the answer and every input repeated on each row."""
        return self.table.assign(**self.answer._asdict(), **self.inputs)

    def __repr__(self) -> str:
        return f"{self.sentence}\n{self.table.to_string(index=False)}"


def parse_counts(text: str) -> list[Any]:
    """Numbers of participants between commas, where "1,000" is a thousand and "20,200" is two.

    No plan is for fewer than 8 and no number starts with 0, so the two cannot be confused.
    """
    text = re.sub(r"(?<=\b[1-7]),(?=\d{3}\b)", "", text)  # after a lone digit under 8
    text = re.sub(r"(?<=\d),(?=0\d\d\b)", "", text)  # before three digits that start with 0
    return parse_values(text)
