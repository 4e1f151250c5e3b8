"""The moderators and the analysis that a draft amounts to, given the trial as it now stands."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from si_core.analysis.sharpening import why_no_history
from si_core.design.layout import columns_of
from si_core.design.losses import loss_for
from si_core.design.sets import set_terms
from si_core.design.terms import parse_terms
from si_core.errors import InputError
from si_core.settings.analysis import SETS, AnalysisSettings
from si_core.settings.trial import TERM_GROUPS
from si_core.trial.groups import following_logs
from si_core.trial.model import Trial
from si_core.trial.wording import plain_words
from si_core.ui.data.draft import Draft


@dataclass(frozen=True)
class Choices:
    trial: Trial  # with the groups as chosen
    analysis: AnalysisSettings
    dropped: dict[str, str]  # a choice that the trial no longer allows -> why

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
        groups, analysis = self.trial.groups, self.analysis
        entries = [entry for group in TERM_GROUPS for entry in getattr(groups, group)]
        entries += [groups.phase] if groups.phase and groups.by_phase else []
        entries += [*analysis.listed, *analysis.always, *(analysis.controls or ())]
        terms = (term for entry in entries for term in parse_terms(self.trial, [entry]))
        names = dict.fromkeys(name for term in terms for name in term.columns)
        return [name for name in names if name not in self.trial.set_aside]


def choices_of(draft: Draft, trial: Trial) -> Choices:
    dropped = {}

    def allowed(entries: Iterable[str]) -> tuple[str, ...]:
        kept = []
        for entry in entries:
            entry = following_logs(entry, trial, undone=True)
            try:
                names = columns_of(parse_terms(trial, [entry]))
            except InputError as error:
                dropped[entry] = plain_words(error)
                continue
            if aside := next((name for name in names if name in trial.set_aside), None):
                dropped[entry] = f"{aside} is set aside: {trial.set_aside[aside]}."
            else:
                kept.append(entry)
        return tuple(kept)

    groups = draft.settings.groups or trial.groups
    entries = {group: allowed(getattr(groups, group)) for group in TERM_GROUPS}
    analysis = draft.analysis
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
