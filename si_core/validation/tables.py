"""Every figure of the validation, as tables."""

from collections.abc import Iterator

import pandas as pd

from si_core.report.text.simulation import changes
from si_core.simulation.studies import STUDIES
from si_core.simulation.summary import Simulation, pooled_coverage
from si_core.validation.paper import Comparison, checks
from si_core.validation.parts import Validation

_LEADING = ["table", "study", "preset", "vary", "value", "method", "target", "reps"]
_COUNTS = ("reps", "judged", "no_interval", "failed")


def the_papers(found: Validation) -> dict[str, Simulation]:
    return {
        result.protocol.study: result
        for result in found.studies
        if result.protocol.preset == "paper" and STUDIES[result.protocol.study].in_paper
    }


def study_rows(found: Validation) -> pd.DataFrame:
    """One for each study, preset, value and method."""
    return pd.concat((_named(one, one.summary) for one in found.studies), ignore_index=True)


def validation_csv(found: Validation) -> str:
    """All the tables in one, told apart by the first column."""
    compared = pd.DataFrame(checks(the_papers(found)), columns=Comparison._fields)
    tables = {
        "studies": study_rows(found),
        "terms": pd.concat(_terms(found)),
        "answers": found.answers.rename(columns={"case": "study"}).assign(preset="default"),
        "thin": found.thin.rename(columns={"case": "study"}).assign(preset="default"),
        "paper": compared.assign(preset="paper"),
        "designs": found.designs.rename(columns={"case": "study"}).assign(preset="default"),
    }
    whole = pd.concat(table.assign(table=name) for name, table in tables.items())
    whole = whole[_LEADING + [name for name in whole if name not in _LEADING]]
    whole = whole.astype(dict.fromkeys(_COUNTS, "Int64"))
    return str(whole.to_csv(index=False, float_format="%.4f", lineterminator="\n"))


def _named(result: Simulation, table: pd.DataFrame) -> pd.DataFrame:
    ran = result.protocol
    return table.astype({"value": object}).assign(
        study=ran.study, preset=ran.preset, vary=ran.vary, reps=result.reps, design=changes(ran)
    )


def _terms(found: Validation) -> Iterator[pd.DataFrame]:
    """Each real moderator's coverage when it is selected, and that of the others together."""
    for result in found.studies:
        if result.protocol.study != "conditional_coverage":
            continue
        for (value, method), terms in result.terms.groupby(["value", "method"], sort=False):
            real = terms[terms["real"]].rename(columns={"term": "target"})
            shares = map(pooled_coverage, (terms[~terms["real"]], terms))
            pooled = pd.DataFrame(
                {"target": ["no effect, pooled", "all, pooled"], "coverage": shares}
            )
            rows = pd.concat([real[[*pooled, "coverage_lower", "coverage_upper"]], pooled])
            yield _named(result, rows.assign(value=value, method=method))
