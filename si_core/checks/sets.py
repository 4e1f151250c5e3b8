"""One draw with each of the three sets of candidates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.tabulation import tabulate
from si_core.checks.check import Check
from si_core.checks.evidence import Hypothesis, Tally, needs_all
from si_core.checks.result import CheckedAnalysis, SummarizedCheck, repeats_in_favour
from si_core.design.terms import Term
from si_core.design.working import Progress
from si_core.notes import Note, listing
from si_core.settings.analysis import SETS, settings_from
from si_core.trial.model import Trial


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SetComparison(SummarizedCheck):
    """An analysis repeated with each set of candidates, as `compare_sets` returns it.

    Attributes:
        table: the intervals with each set, led by `set`.
        terms: the names of each set's candidates.
        notes: all that bears on any of the three, of which `cautions` are the serious ones.

    Example:
        >>> import si_core as si
        >>> comparison = si.compare_sets(si.demo_trial())
        >>> [len(names) for names in comparison.terms.values()]
        [25, 58, 94]
    """

    _check_name = "sets"
    _repeat_columns = ("set",)

    _by_set: Mapping[str, CheckedAnalysis]  # `analysis` is the last and largest of these

    @property
    def repeats(self) -> int:
        return len(self._by_set)

    @property
    def terms(self) -> dict[str, list[str]]:
        """The names of each set's candidates."""
        return {name: list(analysis.candidates.named) for name, analysis in self._by_set.items()}

    @property
    def notes(self) -> tuple[Note, ...]:
        notes: list[Note] = []
        for analysis in self._by_set.values():
            notes += analysis.notes
        return tuple(dict.fromkeys(notes))

    def _heading(self) -> str:
        sizes = listing(f"{name} ({len(terms)})" for name, terms in self.terms.items())
        return f"Counts out of the sets of candidates {sizes}. The sample is that of the last."


def compare_sets(
    trial: Trial, *, progress: Progress | None = None, **settings: Any
) -> SetComparison:
    """Repeat an analysis, with one seed, on the "baseline", "phase" and "extended" sets.

    Args:
        trial: from `read_trial`. Its `groups` say what the sets are.
        progress: called with the share of the sets that are done.
        **settings: any keyword of `analyze`. The sets take the place of `moderators`.

    Returns:
        The intervals with each set.

    Example:
        >>> import si_core as si
        >>> comparison = si.compare_sets(si.demo_trial(), methods=["selective"])
        >>> comparison.table["set"].unique().tolist()
        ['baseline', 'phase', 'extended']
    """
    settings.pop("moderators", None)
    by_set = {}
    named_terms: dict[str, Term] = {}
    tables = []
    for name in SETS:
        chosen = settings_from(name, settings)
        result = run_analysis(trial, chosen)
        by_set[name] = CheckedAnalysis.of(trial, chosen, result.problem)
        named_terms |= result.problem.candidates.named
        tables.append(result.rows)
        if progress:
            progress(len(tables) / len(SETS))
    largest = replace(by_set[SETS[-1]], named_terms=named_terms)
    rows = tabulate(tables, largest.ratio, set=SETS)
    return SetComparison(analysis=largest, _rows=rows, _by_set=by_set)


def _tally(comparison: SetComparison, hypothesis: Hypothesis, _: Mapping[str, Any]) -> Tally | None:
    """A set that lacks the finding's own term says nothing of it, or of its variable."""
    with_term = {(name,) for name, terms in comparison.terms.items() if hypothesis.term in terms}
    if not with_term or hypothesis.method not in comparison.methods:
        return None
    return needs_all(len(repeats_in_favour(comparison, hypothesis) & with_term), len(with_term))


OTHER_SETS = Check(
    name="sets",
    title="Other sets of candidates",
    pass_mark="needs all",
    run=compare_sets,
    tally=_tally,
    rule="It passes other sets of candidates if it holds in every set that includes it.",
)
