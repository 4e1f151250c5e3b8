"""All that the page, the report and the commands need to know in order to show a check."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from si_core.analysis.result import Analysis
from si_core.checks.result import CheckResult
from si_core.checks.verdict import Evidence
from si_core.notes import listing
from si_core.report.blocks import Block
from si_core.report.figures.style import Figure
from si_core.report.text.words import Words
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

_MOST_NAMED = 8


@dataclass(frozen=True)
class CheckContext:
    """What a check is shown beside."""

    result: Analysis
    checks: Mapping[str, Any]  # the results of all the checks that were run on it
    words: Words
    method: str  # whose repeats to describe


@dataclass(frozen=True)
class CheckTab:
    title: str
    button: str
    purpose: str


@dataclass(frozen=True)
class SizeChoice:
    """The page's control for the number of repeats."""

    label: str
    options: tuple[int, ...]
    default: Callable[[AnalysisSettings], int]


@dataclass(frozen=True)
class CommandOption:
    """A flag for a keyword of the check. It takes what its default is: a count, word or numbers."""

    keyword: str
    default: int | str | tuple[float, ...]
    meaning: str
    choices: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Printout:
    table: pd.DataFrame
    key: str = "table"  # of its rows, in JSON
    beside: Mapping[str, Any] = field(default_factory=dict)  # further keys, in JSON
    notes: tuple[str, ...] = ()


def _whole_table(checked: CheckResult, form: str) -> Printout:
    return Printout(checked.export_table())


@dataclass(frozen=True, kw_only=True)
class CheckCommand:
    name: str
    meaning: str
    options: tuple[CommandOption, ...] = ()
    fixed: Mapping[str, Any] = field(default_factory=dict)  # settings that have no flag here
    switches: Mapping[str, str] = field(default_factory=dict)  # keywords of `printout`, and help
    printout: Callable[..., Printout] = _whole_table  # takes the check's result and the format
    real_treatment: bool = True  # whether to say which arms are compared


@dataclass(frozen=True, kw_only=True)
class CheckDisplay:
    blocks: Callable[[Any, CheckContext], Iterable[Block]]
    figure: Callable[[Any, Words, str], Figure]  # of its result, for one method
    shortfall: Callable[[Evidence, Words], str]  # a sentence on a finding that did not pass
    # A clause for the methods, which may hold {repeats} and {unit}.
    procedure: str = "the search was examined further"
    tab: CheckTab | None = None
    cluster_tab: CheckTab | None = None  # in its place, for a trial with clusters
    size: SizeChoice | None = None
    command: CheckCommand | None = None
    shown_with: str = ""  # a check whose tab, blocks and command cover this one too

    def tab_for(self, trial: Trial) -> CheckTab | None:
        if trial.cluster is not None and self.cluster_tab is not None:
            return self.cluster_tab
        return self.tab


def words_of_check(checked: CheckResult) -> Words:
    """For every term that the check may name."""
    analysis = checked.analysis
    words = Words.for_candidates(analysis.trial, analysis.candidates, analysis.ratio)
    return replace(words, terms=checked.analysis.named_terms)


def quoted(words: Words, terms: Iterable[str]) -> str:
    """Terms within a sentence. The quotes let any label stand there, such as "at home"."""
    return listing((f"“{words.label(term)}”" for term in terms), _MOST_NAMED)


def quoted_with_counts(words: Words, counts: Iterable[tuple[str, int]]) -> str:
    return listing((f"“{words.label(term)}” ({count:,})" for term, count in counts), _MOST_NAMED)
