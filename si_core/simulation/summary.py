"""From replications to recall, coverage and length, each with its Monte Carlo error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from si_core.inference.intervals import EXTREMELY_WIDE
from si_core.notes import Caution, Note, counted
from si_core.simulation.population import term_names
from si_core.simulation.replicate import MethodResult, SelectedTerm
from si_core.simulation.studies import STUDIES, StudyProtocol

MONTE_CARLO_Z = 1.96  # standard errors either side, for a 95% Monte Carlo interval
_CELL = ["value", "method"]
_ONE_TRIAL = Caution(
    "Every replication redraws the seed on one and the same trial, so coverage here describes "
    "that trial and need not be near the level."
)


@dataclass(frozen=True, eq=False)
class Simulation:
    """A finished study. In every table, `value` is that of the parameter named by `vary`."""

    protocol: StudyProtocol
    reps: int
    seed: int
    replications: pd.DataFrame  # one row for each value, method and replication
    intervals: pd.DataFrame  # one row for each selected term of each of those

    @classmethod
    def of(
        cls,
        protocol: StudyProtocol,
        reps: int,
        seed: int,
        outcomes: Sequence[Sequence[MethodResult]],
    ) -> "Simulation":
        """`outcomes` has one list for each of the protocol's settings."""
        runs, terms = [], []
        for value, setting, own in zip(protocol.values, protocol.settings, outcomes, strict=True):
            for outcome in own:
                key = value, outcome.method, outcome.replication
                runs.append((*key, *_measures(outcome, setting.scenario.real), outcome.failure))
                terms += [(*key, *term) for term in outcome.intervals]
        names = [*_CELL, "replication"]
        measures = ["selected", "recall", "coverage", "length", "extremely_wide", "no_interval"]
        return cls(
            protocol, reps, seed,
            pd.DataFrame(runs, columns=[*names, *measures, "failure"]),
            pd.DataFrame(terms, columns=[*names, *SelectedTerm._fields]),
        )  # fmt: skip

    @property
    def vary(self) -> str:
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
                row[name], row[f"{name}_error"] = bounded[name].mean(), bounded[name].sem()
            row["median_length"], row["selected"] = runs["length"].median(), runs["selected"].mean()
            row["judged"] = runs["coverage"].count()
            row["no_interval"] = int(runs["no_interval"].sum())
            rows.append(row | {"failed": (runs["failure"] != "").sum()})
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
        every = pd.DataFrame(
            [
                (value, method, name, at < setting.scenario.real)
                for value, setting in zip(self.protocol.values, self.protocol.settings, strict=True)
                for method in setting.methods
                for at, name in enumerate(term_names(setting.scenario))
            ],
            columns=[*_CELL, "term", "real"],
        )
        keys = pd.MultiIndex.from_frame(every[[*_CELL, "term"]])
        found = counts.reindex(keys).reset_index(drop=True)
        tallies = ["selections", "intervals", "covered"]
        found[tallies] = found[tallies].fillna(0).astype(int)
        ran = self.replications.groupby(_CELL)["selected"].count()
        given = found["intervals"].where(found["intervals"] > 0)
        lower, upper = wilson(found["covered"], given)
        return pd.concat([every, found], axis=1).assign(
            frequency=found["selections"] / every.join(ran, on=_CELL)["selected"],
            coverage=found["covered"] / given,
            coverage_lower=lower,
            coverage_upper=upper,
        )

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Every failed replication and every selected term without an interval is counted here."""
        notes: list[Note] = [_ONE_TRIAL] if STUDIES[self.protocol.study].kind == "one trial" else []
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

    def __repr__(self) -> str:
        return self.summary.to_string()


def _measures(outcome: MethodResult, real: int) -> tuple[float, ...]:
    if outcome.failure:
        return (np.nan,) * 6
    given = [term for term in outcome.intervals if term.lower <= term.upper]
    count = len(given) or np.nan
    return (
        outcome.size,
        outcome.found / (real or np.nan),
        sum(term.lower <= term.truth <= term.upper for term in given) / count,
        sum(term.upper - term.lower for term in given) / count,
        float(any(term.status == EXTREMELY_WIDE for term in given)),
        len(outcome.intervals) - len(given),
    )


def pooled_coverage(terms: pd.DataFrame) -> float:
    """Over some rows of a study's `terms`, with each selected term counting once."""
    return float(terms["covered"].sum() / (terms["intervals"].sum() or float("nan")))


def wilson(hits: Any, count: Any, z: float = 1.96) -> tuple[Any, Any]:
    """The limits of Wilson's score interval for a proportion."""
    centre = (hits + z**2 / 2) / (count + z**2)
    half = z * np.sqrt(hits * (count - hits) / count + z**2 / 4) / (count + z**2)
    return np.maximum(centre - half, 0), np.minimum(centre + half, 1)
