"""The page that sets our figures beside the paper's, from the validation's one table."""

from urllib.parse import quote

import pandas as pd

from si_core.report.text.simulation import span
from si_core.simulation.published import published
from si_core.simulation.setting import parse_value
from si_core.simulation.studies import protocol
from si_core.validation.markdown import markdown_table
from si_core.validation.paper import AGREES, DISAGREES, INFINITE, UNSETTLED
from si_core.validation.tables import rows_of

PAPER_TITLE = "Where we differ from the paper"

_COMPARISON = """\
The comparison uses the `paper` preset. A figure agrees if the gap is within the 95% Monte Carlo
error of ours and theirs together (they ran 500 replications). An ordering agrees if it holds
beyond Monte Carlo error at every value."""


def paper_page(table: pd.DataFrame, main_page_name: str) -> str:
    source = f"The command in [Validation]({quote(main_page_name)}) writes this page too."
    return f"# {PAPER_TITLE}\n\n{differences_from_paper(table)}\n{source}\n"


def differences_from_paper(table: pd.DataFrame) -> str:
    compared = rows_of(table, "paper")
    tally = compared["verdict"].value_counts()
    disagreeing = compared[compared["verdict"] == DISAGREES]
    about_infinity = disagreeing["says"].str.startswith(INFINITE)
    blocks = [
        f'Of {len(compared)} figures and statements in Bakshi, Dempsey and Panigrahi, "Selective '
        'Inference for Time-Varying Moderated Effects" (arXiv:2411.15908), ours agree with '
        f"{tally.get(AGREES, 0)} and disagree with {len(disagreeing)}; "
        f"{tally.get(UNSETTLED, 0)} are too close to tell.",
        _COMPARISON,
    ]
    others = disagreeing[~about_infinity]
    if len(others):
        lines = [(f"`{row.study}`", row.says, row.ours) for row in others.itertuples()]
        blocks.append(markdown_table(["Study", "The paper", "Ours, which disagrees"], lines))
    blocks.append(_infinite_intervals(rows_of(table, "studies"), about_infinity.sum()))
    return "\n\n".join(blocks) + "\n"


def _infinite_intervals(studies: pd.DataFrame, disagreeing: int) -> str:
    pairs = []
    for study, rows in studies[studies["preset"] == "paper"].groupby("study", sort=False):
        shares = {
            (parse_value(row.value), row.method): row.extremely_wide for row in rows.itertuples()
        }
        for theirs in published(protocol(study, "paper")):
            if theirs.measure == "extremely_wide":
                pairs.append({"ours": shares[theirs.value, theirs.method], "theirs": theirs.figure})
    both = pd.DataFrame(pairs)
    return (
        f"The other {disagreeing} disagreements are among the paper's {len(both)} shares of "
        f"trials with an infinite polyhedral interval, from {span(both['theirs'], '.3f')}. Ours "
        "count intervals that reach beyond 100 standard errors. They run from "
        f"{span(both['ours'], '.3f')}, and {(both['ours'] < both['theirs']).sum()} of them are "
        "lower than theirs. The exact limits are always finite, so that share depends on where a "
        "program stops looking."
    )
