"""The moderators and the analysis that some settings amount to, given the trial as it stands."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from si_core.analysis.sharpening import why_no_history
from si_core.design.layout import columns_of
from si_core.design.losses import loss_for
from si_core.design.set_size import SetSize, set_size
from si_core.design.terms import parse_terms
from si_core.errors import InputError
from si_core.settings.analysis import SETS, AnalysisSettings
from si_core.settings.file import Settings
from si_core.settings.trial import TERM_GROUPS, Groups
from si_core.trial.groups import THIRDS, following_logs
from si_core.trial.model import Trial

OWN_LIST = "list"  # stands for a set's name where the settings list their own moderators


@dataclass(frozen=True)
class Choices:
    trial: Trial  # with the groups as chosen
    analysis: AnalysisSettings
    dropped: dict[str, str]  # a choice that the trial no longer allows -> why
    unticked: tuple[str, ...]  # the variables that the user took out of every choice

    @property
    def settings(self) -> Settings:
        """All of it, as a settings file would hold it."""
        return Settings(replace(self.trial.settings, groups=self.trial.groups), self.analysis)

    @property
    def set_name(self) -> str:
        moderators = self.analysis.moderators
        return moderators if isinstance(moderators, str) else OWN_LIST

    @cached_property
    def sizes(self) -> dict[str, SetSize | str]:
        """Each set's size, or why it cannot be analysed."""
        settings = {name: replace(self.analysis, moderators=name) for name in SETS}
        settings[self.set_name] = self.analysis
        sizes: dict[str, SetSize | str] = {}
        for name in settings:
            try:
                sizes[name] = set_size(self.trial, settings[name])
            except InputError as error:
                sizes[name] = error.words
        return sizes

    @property
    def size(self) -> SetSize | None:
        """The chosen set's, if it can be analysed."""
        size = self.sizes[self.set_name]
        return None if isinstance(size, str) else size

    def variables(self) -> list[str]:
        """Every measured variable that some set, fixed term or control is made from."""
        names: list[str] = []
        for entry in named_terms(self.trial.groups, self.analysis):
            names.extend(columns_of(parse_terms(self.trial, [entry])))
        left_out = {*self.trial.set_aside, THIRDS}
        return [name for name in dict.fromkeys(names) if name not in left_out]

    def origin(self, name: str) -> str:
        return _origin(name, self.trial)


def _origin(name: str, trial: Trial) -> str:
    """The column that a variable is the log of, or else the variable itself."""
    for column, log in trial.logged.items():
        if log == name:
            return column
    return name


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


def choices_for(
    trial: Trial, groups: Groups, analysis: AnalysisSettings, unticked: Collection[str]
) -> Choices:
    """Without the entries that the trial no longer allows, or that rest on an unticked column."""
    dropped = {}
    unwanted = tuple(name for name in trial.usable if _origin(name, trial) in unticked)

    def allowed(entries: Iterable[str]) -> tuple[str, ...]:
        kept = []
        for entry in entries:
            entry = following_logs(entry, trial, undone=True)
            try:
                names = _variables_of(entry, trial)
            except InputError as error:
                dropped[entry] = error.words
                continue
            if set(names).isdisjoint(unwanted):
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
    return Choices(replace(trial, groups=groups), analysis, dropped, unwanted)


def _variables_of(entry: str, trial: Trial) -> list[str]:
    """Raises InputError if the trial does not allow the entry."""
    names = columns_of(parse_terms(trial, [entry]))
    for name in names:
        if name in trial.set_aside:
            raise InputError(f"{name} is set aside: {trial.set_aside[name]}.")
    return names
