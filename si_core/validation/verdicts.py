"""The validation's rows, gathered under the questions that a reader has."""

from dataclasses import dataclass

import pandas as pd

from si_core.analysis.methods import CONFIRM, NAIVE, SELECTIVE
from si_core.report.figures.simulation import value_text
from si_core.simulation.studies import STUDIES
from si_core.validation.coverage import is_planned
from si_core.validation.parts import Validation
from si_core.validation.tables import study_rows

LEVEL, LOWEST, HIGHEST_IN_PAPER, HIGHEST = 0.9, 0.88, 0.91, 0.92
_Z = 1.96


@dataclass(frozen=True, eq=False)
class Verdict:
    subject: str
    rows: pd.DataFrame  # with `name`, `coverage`, `coverage_error` and `ordinary`
    promised: bool = True  # whether the product presents these intervals as valid
    highest: float = HIGHEST

    @property
    def short(self) -> pd.DataFrame:
        """Beyond Monte Carlo error. A row with no figure has not been shown to hold."""
        rows = self.rows
        return rows[~(rows["coverage"] + _Z * rows["coverage_error"] >= LOWEST)]

    @property
    def over(self) -> pd.DataFrame:
        rows = self.rows
        return rows[rows["coverage"] - _Z * rows["coverage_error"] > self.highest]

    @property
    def words(self) -> str:
        if len(self.short):
            return f"**Short** in {len(self.short)} of {len(self.rows)}"
        return f"Holds in all {len(self.rows)}" + f", {len(self.over)} high" * bool(len(self.over))


def verdicts(found: Validation) -> list[Verdict]:
    slopes = judged_studies(found)
    cell = ["study", "preset", "value"]
    naive = slopes[slopes["method"] == NAIVE.name].set_index(cell)["coverage"].rename("ordinary")
    slopes = slopes.join(naive, on=cell)
    slopes["name"] = [
        f"`{row.study}`, `{row.preset}` preset, {row.vary} {value_text(row.value)}"
        for row in slopes.itertuples()
    ]
    selective = slopes[slopes["method"] == SELECTIVE.name]
    in_paper = selective["study"].map(lambda name: STUDIES[name].in_paper)
    answers, thin, designs = (
        table.assign(name=table["case"] + ", " + table["target"])
        for table in (found.answers, found.thin, found.designs)
    )

    def of(*targets: str) -> pd.DataFrame:
        return answers[answers["target"].isin(targets)]

    warned = thin["warned"] > 0.5
    return [
        Verdict("Slopes, the paper's studies", selective[in_paper], highest=HIGHEST_IN_PAPER),
        Verdict("Slopes, other studies", selective[~in_paper]),
        Verdict("Confirmed after free tuning", slopes[slopes["method"] == CONFIRM.name]),
        Verdict("Groups and their differences", of("group", "group difference")),
        Verdict("Curves, point by point", of("line", "spline")),
        Verdict("A context chosen from the pick", of("context")),
        Verdict("The send rule", of("rule", "rule difference")),
        Verdict("One at a time, all together", of("together", "placebo")),
        Verdict("A planned analysis", answers[answers["target"].map(is_planned)]),
        Verdict("Arms, later and distal outcomes", designs),
        Verdict("Thin data with no caution", thin[~warned]),
        Verdict("Thin data with a caution", thin[warned], promised=False),
        Verdict("A context chosen from the estimates", of("context by estimates"), promised=False),
    ]


def judged_studies(found: Validation) -> pd.DataFrame:
    """Seeds redrawn on one trial describe that trial, and promise no coverage."""
    rows = study_rows(found)
    return rows[rows["study"].map(lambda name: STUDIES[name].kind != "one trial")]
