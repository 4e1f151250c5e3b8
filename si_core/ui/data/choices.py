"""The moderators and the analysis that some settings amount to, given the trial as it stands."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from si_core.analysis.sharpening import why_no_history
from si_core.design.layout import columns_of
from si_core.design.losses import loss_for
from si_core.design.sets import set_terms
from si_core.design.terms import parse_terms
from si_core.errors import InputError
from si_core.settings.analysis import SETS, AnalysisSettings
from si_core.settings.file import Settings
from si_core.settings.trial import TERM_GROUPS, Groups
from si_core.trial.groups import following_logs
from si_core.trial.model import Trial
from si_core.trial.wording import plain_words


@dataclass(frozen=True)
class Choices:
    trial: Trial  # with the groups as chosen
    analysis: AnalysisSettings
    dropped: dict[str, str]  # a choice that the trial no longer allows -> why

    @property
    def settings(self) -> Settings:
        """All of it, as a settings file would hold it."""
        return Settings(replace(self.trial.settings, groups=self.trial.groups), self.analysis)

    def sizes(self) -> dict[str, int | None]:
        """The number of terms in each set; None past the limit."""
        sizes: dict[str, int | None] = dict.fromkeys(SETS)
        try:
            for name in SETS:
                sizes[name] = len(set_terms(self.trial, name))
        except InputError:
            pass
        return sizes

    def columns(self) -> list[str]:
        """Every variable that some set, fixed term or control is made from."""
        names: list[str] = []
        for entry in named_terms(self.trial.groups, self.analysis):
            for term in parse_terms(self.trial, [entry]):
                names.extend(term.columns)
        return [name for name in dict.fromkeys(names) if name not in self.trial.set_aside]


def named_terms(groups: Groups, analysis: AnalysisSettings) -> list[str]:
    """Every entry that the groups and the analysis name."""
    entries = []
    for group in TERM_GROUPS:
        entries.extend(getattr(groups, group))
    if groups.phase and groups.by_phase:
        entries.append(groups.phase)
    entries.extend(analysis.listed)
    entries.extend(analysis.always)
    if analysis.controls:
        entries.extend(analysis.controls)
    return entries


def choices_for(trial: Trial, groups: Groups, analysis: AnalysisSettings) -> Choices:
    """Without the entries that the trial no longer allows."""
    dropped = {}

    def allowed(entries: Iterable[str]) -> tuple[str, ...]:
        kept = []
        for entry in entries:
            entry = following_logs(entry, trial, undone=True)
            reason = _why_not_allowed(entry, trial)
            if reason:
                dropped[entry] = reason
            else:
                kept.append(entry)
        return tuple(kept)

    entries = {group: allowed(getattr(groups, group)) for group in TERM_GROUPS}
    analysis = replace(
        analysis,
        moderators=allowed(analysis.listed) if analysis.listed else analysis.moderators,
        always=allowed(analysis.always),
        controls=None if analysis.controls is None else allowed(analysis.controls),
        loss=loss_for(trial, analysis.loss),
        history=analysis.history and not why_no_history(trial),
    )
    groups = replace(groups, phase=trial.groups.phase, **entries)
    return Choices(replace(trial, groups=groups), analysis, dropped)


def _why_not_allowed(entry: str, trial: Trial) -> str | None:
    try:
        names = columns_of(parse_terms(trial, [entry]))
    except InputError as error:
        return plain_words(error)
    for name in names:
        if name in trial.set_aside:
            return f"{name} is set aside: {trial.set_aside[name]}."
    return None
