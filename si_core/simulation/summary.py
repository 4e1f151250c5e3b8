"""From replications to recall, coverage and length, each with its Monte Carlo error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from si_core.brief import BriefView, HidesInternals
from si_core.inference.intervals import EXTREMELY_WIDE
from si_core.notes import Caution, Note, counted, listing
from si_core.simulation.population import term_names
from si_core.simulation.replicate import ReplicationResult, SelectedTerm
from si_core.simulation.studies import STUDIES, StudyProtocol

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MONTE_CARLO_Z = 1.96  # standard errors either side, for a 95% Monte Carlo interval
_CELL = ["value", "method"]
_PRINTED = [*_CELL, "recall", "coverage", "coverage_error", "length"]
_ONE_TRIAL = Caution(
    "Every replication redraws the seed on one and the same trial, so coverage here describes "
    "that trial and need not be near the level."
)


class _Measures(NamedTuple):
    """Of one method in one replication. They are NaN if it failed."""

    selected: float = np.nan
    recall: float = np.nan
    coverage: float = np.nan
    length: float = np.nan
    extremely_wide: float = np.nan
    no_interval: float = np.nan
    false_picks: float = np.nan


@dataclass(frozen=True, eq=False)
class Simulation(HidesInternals):
    """A finished study, as `simulate` gives it.

    In every table, `value` is that of the parameter named by `vary`.

    Attributes:
        protocol: the study, its preset, and the parameters that were changed.
        reps: the trials for each value.
        seed: of the whole study.
        replications: one row for each value, method and replication.
        intervals: one row for each selected term of each of those, with its `truth`.

    Examples:
        >>> import si_core as si
        >>> result = si.simulate("sample_size", values=[30], reps=4, n_jobs=1)
        >>> result.vary, len(result.summary), len(result.replications)
        ('participants', 4, 16)
    """

    _internals = ("of",)

    protocol: StudyProtocol
    reps: int
    seed: int
    replications: pd.DataFrame
    intervals: pd.DataFrame

    @classmethod
    def of(
        cls,
        protocol: StudyProtocol,
        reps: int,
        seed: int,
        results: Sequence[Sequence[ReplicationResult]],
    ) -> "Simulation":
        """`results` has one list for each of the protocol's conditions."""
        runs = []
        terms = []
        for value, condition, of_condition in zip(
            protocol.values, protocol.conditions, results, strict=True
        ):
            for result in of_condition:
                key = (value, result.method, result.replication)
                measures = _measure(result, condition.scenario.real)
                runs.append((*key, *measures, result.failure))
                terms += [(*key, *term) for term in result.intervals]
        key_names = [*_CELL, "replication"]
        replications = pd.DataFrame(runs, columns=[*key_names, *_Measures._fields, "failure"])
        intervals = pd.DataFrame(terms, columns=[*key_names, *SelectedTerm._fields])
        return cls(protocol, reps, seed, replications, intervals)

    @property
    def vary(self) -> str:
        """The name of the parameter that takes each `value`."""
        return self.protocol.vary

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each value and method. Each `_error` is a Monte Carlo standard error."""
        rows = []
        for (value, method), runs in self.replications.groupby(_CELL, sort=False):
            row: dict[str, Any] = {"value": value, "method": method}
            # One enormous polyhedral interval would swamp a mean, so the paper leaves those out.
            bounded = runs.assign(length=runs["length"].where(runs["extremely_wide"] == 0))
            for name in ("recall", "coverage", "length", "extremely_wide"):
                row[name] = bounded[name].mean()
                row[f"{name}_error"] = bounded[name].sem()
            row["median_length"] = runs["length"].median()
            row["selected"] = runs["selected"].mean()
            row["judged"] = runs["coverage"].count()
            row["no_interval"] = int(runs["no_interval"].sum())
            row["failed"] = (runs["failure"] != "").sum()
            row["false_picks"] = runs["false_picks"].mean()
            row["false_picks_error"] = runs["false_picks"].sem()
            rows.append(row)
        return pd.DataFrame(rows)

    @cached_property
    def terms(self) -> pd.DataFrame:
        """For each term: how often it is selected, and its coverage then, with Wilson's limits."""
        table = self.intervals.astype({"truth": float, "lower": float, "upper": float})
        covers = (table["lower"] <= table["truth"]) & (table["truth"] <= table["upper"])
        table = table.assign(covers=covers, length=table["upper"] - table["lower"])
        counts = table.groupby([*_CELL, "term"], sort=False).agg(
            selections=("term", "size"),
            intervals=("length", "count"),
            covered=("covers", "sum"),
            length=("length", "mean"),
            length_sd=("length", "std"),
        )
        terms = self._every_term().join(counts, on=[*_CELL, "term"])
        tallies = ["selections", "intervals", "covered"]
        terms[tallies] = terms[tallies].fillna(0).astype(int)
        finished = self.replications.groupby(_CELL)["selected"].count().rename("finished")
        judged = terms["intervals"].where(terms["intervals"] > 0)
        lower, upper = wilson(terms["covered"], judged)
        return terms.assign(
            frequency=terms["selections"] / terms.join(finished, on=_CELL)["finished"],
            coverage=terms["covered"] / judged,
            coverage_lower=lower,
            coverage_upper=upper,
        )

    def _every_term(self) -> pd.DataFrame:
        """One row for each value, method and candidate, whether or not it was ever selected."""
        rows = []
        for value, condition in zip(self.protocol.values, self.protocol.conditions, strict=True):
            for method in condition.methods:
                for place, name in enumerate(term_names(condition.scenario)):
                    rows.append((value, method, name, place < condition.scenario.real))
        return pd.DataFrame(rows, columns=[*_CELL, "term", "real"])

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Every failed replication and every selected term without an interval is counted here."""
        notes: list[Note] = []
        if STUDIES[self.protocol.study].kind == "one trial":
            notes.append(_ONE_TRIAL)
        failed = self.replications[self.replications["failure"] != ""]
        for (value, method), runs in failed.groupby(_CELL, sort=False):
            notes.append(
                Caution(
                    f"At {self.vary} {value}, {method} failed in {len(runs):,} of {self.reps:,} "
                    f"replications, which its figures leave out. The commonest reason: "
                    f"{runs['failure'].mode()[0]}"
                )
            )
        absent = self.intervals[self.intervals["lower"].isna()]
        for (value, method, status), rows in absent.groupby([*_CELL, "status"], sort=False):
            notes.append(
                Note(
                    f"At {self.vary} {value}, {method} gave no interval for "
                    f"{counted(len(rows), 'selected term')} ({status}); coverage is of the others."
                )
            )
        return tuple(notes)

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that may change how far it can be trusted."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    def plot(self) -> "Figure":
        """Each method's coverage, recall and length, beside any figures that the authors give.

        For seeds redrawn on one trial, it is how often the first method selects each term, at the
        first value.

        Returns:
            A Plotly figure, whose bars are 95% Monte Carlo intervals.

        Examples:
            >>> import si_core as si
            >>> result = si.simulate("sample_size", values=[30], reps=4, n_jobs=1)
            >>> result.plot().layout.annotations[0].text
            'Intervals that hold the truth'
        """
        from plotly.graph_objects import Figure

        from si_core.report.figures.simulation import main_figure

        return Figure(main_figure(self))

    def __repr__(self) -> str:
        return self._brief().text()

    def _repr_html_(self) -> str:
        return self._brief().html()

    def _brief(self) -> BriefView:
        protocol = self.protocol
        levels = dict.fromkeys(condition.analysis.level for condition in protocol.conditions)
        promised = listing(f"{100 * level:.4g}%" for level in levels)
        above = [
            f"Study {protocol.study}, with the {protocol.preset} preset and seed {self.seed}.",
            f"{promised} intervals, in {self.reps:,} simulated replications for each value.",
        ]
        table = self.summary[_PRINTED].rename(columns={"value": self.vary})
        return BriefView(above, table.astype({self.vary: str}), self.notes)


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan


def _measure(result: ReplicationResult, real: int) -> _Measures:
    if result.failure:
        return _Measures()
    judged = [term for term in result.intervals if term.lower <= term.upper]
    covered = sum(term.lower <= term.truth <= term.upper for term in judged)
    return _Measures(
        selected=result.selected,
        recall=_share(result.real_selected, real),
        coverage=_share(covered, len(judged)),
        length=_share(sum(term.upper - term.lower for term in judged), len(judged)),
        extremely_wide=float(any(term.status == EXTREMELY_WIDE for term in judged)),
        no_interval=len(result.intervals) - len(judged),
        false_picks=result.selected - result.real_selected,
    )


def pooled_coverage(terms: pd.DataFrame) -> float:
    """Over some rows of a study's `terms`, with each selected term counting once."""
    return _share(terms["covered"].sum(), terms["intervals"].sum())


def wilson(hits: Any, count: Any, z: float = MONTE_CARLO_Z) -> tuple[Any, Any]:
    """The limits of Wilson's score interval for a proportion."""
    centre = (hits + z**2 / 2) / (count + z**2)
    half = z * np.sqrt(hits * (count - hits) / count + z**2 / 4) / (count + z**2)
    return np.maximum(centre - half, 0), np.minimum(centre + half, 1)
