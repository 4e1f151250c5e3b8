"""What a check is: how to run it on a result, and its rule of evidence."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from si_core.analysis.findings import main_method
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.result import Analysis
from si_core.checks.evidence import Hypothesis, Tally
from si_core.checks.result import CheckResult
from si_core.design.working import Progress
from si_core.settings.analysis import one_of
from si_core.trial.model import Trial

# Takes the check's own result, what is to be judged, and all the checks' results by name.
# Gives None where the check says nothing about it.
RuleOfEvidence = Callable[[Any, Hypothesis, Mapping[str, Any]], Tally | None]


@dataclass(frozen=True, kw_only=True)
class Check:
    name: str  # in `Project.check` and the project file
    title: str
    run: Callable[..., CheckResult]  # takes a trial, `progress` and an analysis's settings
    tally: RuleOfEvidence
    rule: str  # that rule, as a sentence for a reader
    pass_mark: str = ""  # and in a few words, under its title in the table of verdicts
    cluster_wording: Mapping[str, Any] = field(default_factory=dict)  # another title and rule
    size: str = ""  # the keyword of `run` that says how many repeats, if there is one
    overrides: Mapping[str, Any] = field(default_factory=dict)  # in place of the analysis's own
    # The keyword of `run` that can add whichever method gave the findings; None if none can.
    methods_keyword: str | None = "methods"
    slow: bool = False  # the page runs it beside the others
    suits: Callable[[Analysis], bool] = lambda result: True
    size_in_every_report: Callable[[Analysis], dict[str, int]] | None = None

    @property
    def phrase(self) -> str:
        """The title, within a sentence."""
        return self.title[0].lower() + self.title[1:]

    def worded_for(self, trial: Trial) -> "Check":
        """With the title and the rule that are true of this trial."""
        if trial.cluster is None:
            return self
        return replace(self, **self.cluster_wording)

    def perform(
        self, result: Analysis, progress: Progress | None = None, **size: int
    ) -> CheckResult:
        """Run the check on a result's own trial and settings."""
        self.validate_size(size)
        settings = {**result.settings, "methods": (SELECTIVE.name,), **self.overrides, **size}
        if self.methods_keyword is not None:
            usual = self.overrides.get(self.methods_keyword, (SELECTIVE.name,))
            methods = dict.fromkeys([*usual, main_method(result).name])
            settings[self.methods_keyword] = tuple(methods)
        return self.run(result.trial, progress=progress, **settings)

    def validate_size(self, keywords: Iterable[str]) -> None:
        for keyword in keywords:
            one_of(f"option of the {self.name} check", keyword, [self.size])

    def size_of(self, checked: CheckResult) -> dict[str, int]:
        """The keywords with which `perform` gives this result again."""
        if not self.size:
            return {}
        return {self.size: checked.repeats}

    def lacks_method_of(self, result: Analysis, checked: CheckResult) -> bool:
        """Whether it was run while another method gave the findings, and so must run again."""
        if self.methods_keyword is None:
            return False
        return main_method(result).name not in checked.methods
