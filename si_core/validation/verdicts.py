"""The validation's rows, gathered under the questions that a reader has."""

from dataclasses import dataclass

import pandas as pd

from si_core.analysis.methods import CONFIRM, NAIVE, SELECTIVE
from si_core.report.figures.simulation import value_text
from si_core.simulation.setting import parse_value
from si_core.simulation.studies import STUDIES
from si_core.simulation.summary import MONTE_CARLO_Z
from si_core.validation.coverage import is_planned
from si_core.validation.decay import FADING
from si_core.validation.tables import rows_of

LEVEL = 0.9
LOWEST = 0.88
HIGHEST = 0.92
HIGHEST_IN_PAPER = 0.91


@dataclass(frozen=True, eq=False)
class CoverageVerdict:
    subject: str
    rows: pd.DataFrame  # with `name`, `coverage`, `coverage_error` and `ordinary`
    promised: bool = True  # whether the product presents these intervals as valid
    highest: float = HIGHEST

    @property
    def short(self) -> pd.DataFrame:
        """Beyond Monte Carlo error. A row with no figure has not been shown to hold."""
        at_most = self.rows["coverage"] + MONTE_CARLO_Z * self.rows["coverage_error"]
        return self.rows[at_most.isna() | (at_most < LOWEST)]

    @property
    def high(self) -> pd.DataFrame:
        at_least = self.rows["coverage"] - MONTE_CARLO_Z * self.rows["coverage_error"]
        return self.rows[at_least > self.highest]

    @property
    def words(self) -> str:
        if len(self.short):
            return f"**Short** in {len(self.short)} of {len(self.rows)}"
        if len(self.high):
            return f"Holds in all {len(self.rows)}, {len(self.high)} high"
        return f"Holds in all {len(self.rows)}"


def verdicts(table: pd.DataFrame) -> list[CoverageVerdict]:
    slopes = _slopes_beside_naive(table)
    selective = slopes[slopes["method"] == SELECTIVE.name]
    in_paper = selective["study"].map(lambda name: STUDIES[name].in_paper)
    answers = _named_cases(table, "answers")
    decay = _named_cases(table, "decay")
    thin = _named_cases(table, "thin")
    warned = mostly_warned(thin)
    weights = _named_cases(table, "weights")

    def answers_for(*targets: str) -> pd.DataFrame:
        return answers[answers["target"].isin(targets)]

    def at_once(subject: str, *targets: str) -> CoverageVerdict:
        """These promise at least the level, so no coverage is too high."""
        rows = pd.concat([_named_cases(table, "together"), weights])
        return CoverageVerdict(subject, rows[rows["target"].isin(targets)], highest=1.0)

    return [
        at_once("All groups at once", "all groups"),
        at_once("All lines at once", "all lines"),
        at_once("The best rule on one variable", "best rule", "best rule, to lower"),
        CoverageVerdict(
            "No harm claimed, where there is none", decay[decay["target"] != FADING], highest=1.0
        ),
        CoverageVerdict(
            "Slopes, the paper's studies", selective[in_paper], highest=HIGHEST_IN_PAPER
        ),
        CoverageVerdict("Slopes, other studies", selective[~in_paper]),
        CoverageVerdict("Confirmed after free tuning", slopes[slopes["method"] == CONFIRM.name]),
        CoverageVerdict("Locks, sharpened or of a ratio", _named_cases(table, "locks")),
        CoverageVerdict(
            "Corrected groups and differences", answers_for("group", "group difference")
        ),
        CoverageVerdict("Corrected curves, point by point", answers_for("line", "spline")),
        CoverageVerdict("A context chosen from the pick", answers_for("context")),
        CoverageVerdict("The scored send rule", answers_for("rule", "rule difference")),
        CoverageVerdict("One at a time, all together", answers_for("together", "placebo")),
        CoverageVerdict("A planned analysis", answers[answers["target"].map(is_planned)]),
        CoverageVerdict("Arms, later and distal outcomes", _named_cases(table, "designs")),
        CoverageVerdict(
            "Clusters, weights and imputations", weights[weights["target"] != "all groups"]
        ),
        CoverageVerdict("Thin data with no caution", thin[~warned]),
        CoverageVerdict("Thin data with a caution", thin[warned], promised=False),
        CoverageVerdict(
            "A context chosen from the estimates",
            answers_for("context by estimates"),
            promised=False,
        ),
    ]


def mostly_warned(rows: pd.DataFrame) -> pd.Series:
    return rows["warned"] > 0.5


def judged_studies(table: pd.DataFrame) -> pd.DataFrame:
    """Seeds redrawn on one trial describe that trial, and promise no coverage."""
    rows = rows_of(table, "studies")
    return rows[rows["study"].map(lambda name: STUDIES[name].kind != "one trial")]


def _slopes_beside_naive(table: pd.DataFrame) -> pd.DataFrame:
    slopes = judged_studies(table).drop(columns="ordinary")
    cell = ["study", "preset", "value"]
    naive = slopes[slopes["method"] == NAIVE.name].set_index(cell)["coverage"]
    slopes = slopes.join(naive.rename("ordinary"), on=cell)
    slopes["name"] = [
        f"`{row.study}`, `{row.preset}` preset, {row.vary} {value_text(parse_value(row.value))}"
        for row in slopes.itertuples()
    ]
    return slopes


def _named_cases(table: pd.DataFrame, name: str) -> pd.DataFrame:
    rows = rows_of(table, name)
    return rows.assign(name=rows["study"] + ", " + rows["target"])
