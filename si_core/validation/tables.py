"""Every figure of the validation in one table, whose column `table` says what a row is.

The page and the figure are made from this alone, so a part can be run again without the others.
"""

import io
from collections.abc import Sequence

import pandas as pd

from si_core.report.text.simulation import changes
from si_core.simulation.studies import STUDIES
from si_core.simulation.summary import Simulation, pooled_coverage
from si_core.validation.paper import PaperComparison, compare_with_paper

# Every column, in the file's order. A new one goes at the end.
COLUMNS = (
    "table",
    "study",
    "preset",
    "vary",
    "value",
    "method",
    "target",
    "reps",
    "recall",
    "recall_error",
    "coverage",
    "coverage_error",
    "length",
    "length_error",
    "extremely_wide",
    "extremely_wide_error",
    "median_length",
    "selected",
    "judged",
    "no_interval",
    "failed",
    "design",
    "coverage_lower",
    "coverage_upper",
    "ordinary",
    "ordinary_error",
    "warned",
    "says",
    "ours",
    "verdict",
    "width",
    "part",
    "seed",
)
_COUNTS = dict.fromkeys(("reps", "judged", "no_interval", "failed", "seed"), "Int64")
_TEXTS = dict.fromkeys(("value", "ours"), "str")  # some of their cells look like numbers


def rows_of(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["table"] == name]


def to_csv(table: pd.DataFrame) -> str:
    table = table.reindex(columns=COLUMNS).astype(_COUNTS)
    return str(table.to_csv(index=False, float_format="%.4f", lineterminator="\n"))


def from_csv(text: str) -> pd.DataFrame:
    """Raises ValueError where the text is not what `to_csv` writes."""
    return pd.read_csv(io.StringIO(text), usecols=COLUMNS, dtype=_COUNTS | _TEXTS)


def run_row(reps: int, seed: int) -> pd.DataFrame:
    return pd.DataFrame({"table": ["runs"], "reps": [reps], "seed": pd.array([seed], "Int64")})


def case_rows(name: str, coverage: pd.DataFrame) -> pd.DataFrame:
    """From what `run_cases` gives."""
    return coverage.rename(columns={"case": "study"}).assign(table=name, preset="default")


def study_rows(results: Sequence[Simulation]) -> pd.DataFrame:
    """The tables `studies`, `terms` and `paper`."""
    tables = [_with_study(result, result.summary).assign(table="studies") for result in results]
    the_papers = {}
    for result in results:
        study = result.protocol.study
        if study == "conditional_coverage":
            tables.append(_with_study(result, _term_rows(result)).assign(table="terms"))
        if result.protocol.preset == "paper" and STUDIES[study].in_paper:
            the_papers[study] = result
    compared = pd.DataFrame(compare_with_paper(the_papers), columns=PaperComparison._fields)
    tables.append(compared.assign(table="paper", preset="paper"))
    return pd.concat(tables, ignore_index=True)


def _with_study(result: Simulation, table: pd.DataFrame) -> pd.DataFrame:
    protocol = result.protocol
    return table.astype({"value": object}).assign(
        study=protocol.study,
        preset=protocol.preset,
        vary=protocol.vary,
        reps=result.reps,
        design=changes(protocol),
    )


def _term_rows(result: Simulation) -> pd.DataFrame:
    """Each real moderator's coverage when it is selected, and that of the others together."""
    tables = []
    for (value, method), terms in result.terms.groupby(["value", "method"], sort=False):
        real = terms[terms["real"]].rename(columns={"term": "target"})
        real = real[["target", "coverage", "coverage_lower", "coverage_upper"]]
        pooled = pd.DataFrame(
            {
                "target": ["no effect, pooled", "all, pooled"],
                "coverage": [pooled_coverage(terms[~terms["real"]]), pooled_coverage(terms)],
            }
        )
        tables.append(pd.concat([real, pooled]).assign(value=value, method=method))
    return pd.concat(tables)
