"""What a visitor has chosen for one file. The other pages wait until it is adopted."""

from collections.abc import Collection, Iterable
from copy import copy
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from si_core.design.terms import parse_terms
from si_core.errors import InputError
from si_core.notes import Remedy
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.file import Settings
from si_core.settings.trial import Groups, Reading, Roles, TrialSettings
from si_core.trial import valentine
from si_core.trial.build import build_trial
from si_core.trial.cells.table import Table
from si_core.trial.files.load import load_table
from si_core.trial.guess import guess_roles
from si_core.trial.model import Trial
from si_core.trial.preparation.columns import PURPOSES
from si_core.trial.preparation.people import join_people, load_people, without_people
from si_core.trial.preparation.roles import is_centred
from si_core.trial.wide import why_wide
from si_core.trial.wording import AmbiguityError, fold
from si_core.ui.data.choices import Choices, choices_for, named_terms
from si_core.ui.uploads import Upload

_serial = count()


class Step(IntEnum):
    """Of the Data page, by the number that it shows."""

    FILE = 1
    ROLES = 2
    DECISIONS = 3
    CANDIDATES = 4
    WAY_ON = 5


class AppliedRemedy(NamedTuple):
    label: str
    before: TrialSettings
    after: TrialSettings


class _Build(NamedTuple):
    table: Table
    settings: TrialSettings
    outcome: Trial | InputError


class _LastChoices(NamedTuple):
    made_from: tuple[Trial, Groups, AnalysisSettings, frozenset[str]]
    choices: Choices


@dataclass(eq=False)
class Draft:
    """One file, and the settings that are taking shape for it."""

    name: str
    data: bytes
    table: Table  # with the participants' file joined
    settings: TrialSettings  # a role that is not chosen yet is ""
    analysis: AnalysisSettings = field(default_factory=lambda: AnalysisSettings(people_differ=True))
    example: str | None = None
    unticked: frozenset[str] = frozenset()  # columns that are taken out of every choice
    step: Step | None = None  # the open one; None for the first that is not finished
    roles_confirmed: bool = False
    doubts_seen: frozenset[str] | None = None  # their words, once the user has gone past them
    applied: tuple[AppliedRemedy, ...] = ()
    probability_kind: str | None = None  # chosen before its number or column is
    measured_before: frozenset[str] = frozenset()  # the columns that the user vouches for
    serial: int = field(default_factory=lambda: next(_serial))  # in the keys of its widgets
    people: Upload | None = None
    people_problem: str | None = None  # why the last participants' file is not joined
    proposed: dict[str, str] = field(default_factory=dict)  # references that the file suggested
    _built: _Build | None = None
    _working: TrialSettings | None = None  # the last settings that made a trial of this table
    _chosen: _LastChoices | None = None

    @property
    def source(self) -> str:
        """What a project calls it: an example's key, or the file's name."""
        return self.name if self.example is None else self.example

    def copy(self) -> "Draft":
        """One that later changes to this one leave as it is."""
        return replace(self, serial=next(_serial), proposed=dict(self.proposed))

    def change(self, part: str, **changes: Any) -> None:
        """Change the "roles" or the "preparation"."""
        changed = replace(getattr(self.settings, part), **changes)
        self.settings = replace(self.settings, **{part: changed})

    def change_analysis(self, **changes: Any) -> None:
        self.analysis = replace(self.analysis, **changes)

    def apply(self, remedy: Remedy) -> None:
        after = self.settings.remedied(remedy)
        self.applied = (*self.applied, AppliedRemedy(remedy.label, self.settings, after))
        self.settings = after

    def undo_remedy(self) -> None:
        self.settings = self.applied[-1].before
        self.applied = self.applied[:-1]

    def can_go_back_to_working(self) -> bool:
        return self._working is not None

    def go_back_to_working(self) -> None:
        """To the last settings that made a trial."""
        if self._working is not None:
            self.settings = self._working

    def untick(self, variables: Collection[str]) -> None:
        """Take them out of every set, product, fixed term and control."""
        choices = self.choices()
        self.unticked |= {choices.origin(name) for name in variables}
        if choices.trial.groups.phase in variables:
            groups = replace(choices.trial.groups, phase=None)
            self.settings = replace(self.settings, groups=groups)

    def reread(self, reading: Reading) -> "Draft":
        """This draft, read in another way; or a new one, if that gives other columns."""
        table = load_table(self.data, reading)
        if list(table.columns) == list(without_people(self.table).columns):
            draft = self
            draft.table = table
            draft.settings = replace(self.settings, reading=reading)
            draft.measured_before = frozenset()
        else:
            draft = draft_from_guesses(self.name, self.data, table, reading)
            draft.people = self.people
            draft.step = self.step
        draft.join(self.people)
        return draft

    def join(self, people: Upload | None) -> None:
        """Join a participants' file, or none. If it does not fit, the table stays as it is."""
        table = without_people(self.table)
        if people is not None:
            try:
                table = _joined(table, people, self.settings)
            except InputError as error:
                self.people_problem = f"{people.name} was not joined. {error.words}"
                return
        added = [name for name in table.joined if name not in self.table.columns]
        gone = self.table.columns.keys() - table.columns.keys()
        self.table = table
        self._working = None
        self.people = people
        self.people_problem = None
        self.settings = replace(self.settings, people=table.joined)
        self.drop_moderators(gone)
        self.propose_references(added)

    def undo_steps(self, names: Collection[str | None], steps: Iterable[str]) -> None:
        """Undo these steps of the preparation for these columns."""
        changes: dict[str, Any] = {}
        for step in steps:
            current = getattr(self.settings.preparation, step)
            remaining = [name for name in current if name not in names]
            if isinstance(current, dict):
                changes[step] = {name: current[name] for name in remaining}
            else:
                changes[step] = remaining
        self.change("preparation", **changes)

    def drop_moderators(
        self, names: Collection[str | None], steps: Iterable[str] = PURPOSES
    ) -> None:
        """Undo the steps for columns that are no longer moderators. None stays the phase."""
        self.undo_steps(names, steps)
        groups = self.settings.groups
        if groups is not None and groups.phase and groups.phase in names:
            self.settings = replace(self.settings, groups=replace(groups, phase=None))

    def propose_references(self, names: Iterable[str]) -> None:
        """Where the file declares an order of levels, its first is the natural reference."""
        for name in names:
            cells = self.table.columns[name]
            present = {fold(word): word for word in cells.words}
            in_order = [present[level] for level in cells.order if level in present]
            if in_order and in_order[0] != cells.words[0] and not cells.strays:
                self.proposed[name] = in_order[0]
                reference = self.settings.preparation.reference
                self.change("preparation", reference={name: in_order[0]} | reference)

    def is_centred(self) -> bool:
        cells = self.table.columns.get(self.settings.roles.treatment)
        return cells is not None and cells.kind == "number" and is_centred(cells.values)

    def absent_roles(self) -> list[str]:
        roles = self.settings.roles
        names = {"participant": roles.id, "outcome": roles.outcome, "treatment": roles.treatment}
        absent = [role for role, name in names.items() if not name]
        if roles.probability is None and not self.is_centred():
            absent.append("probability of treatment")
        elif roles.probability == {}:
            absent.append("probability of each arm")
        return absent

    def trial(self) -> Trial:
        """The trial so far. Raises InputError if there is none yet."""
        outcome = self._build()
        if isinstance(outcome, InputError):
            raise copy(outcome)  # the one that is kept must gather no traceback
        return outcome

    def problem(self) -> InputError | None:
        """Why it makes no trial yet."""
        outcome = self._build()
        return outcome if isinstance(outcome, InputError) else None

    def _build(self) -> Trial | InputError:
        """Of the groups only the phase shapes the trial, so the rest are left out."""
        settings = self.settings
        if settings.groups is not None:
            settings = replace(settings, groups=Groups(phase=settings.groups.phase))
        built = self._built
        if built is None or built.table is not self.table or built.settings != settings:
            try:
                built = _Build(self.table, settings, build_trial(self.table, settings))
            except InputError as error:
                if isinstance(error, AmbiguityError) and self._withdraw_proposal(error):
                    return self._build()
                built = _Build(self.table, settings, copy(error))  # without the rows in its frames
            self._built = built
        if isinstance(built.outcome, Trial):
            self._working = self.settings
        return built.outcome

    def _withdraw_proposal(self, error: AmbiguityError) -> bool:
        """A proposed reference gives way once a filter or a code has taken its level."""
        if error.topic != "reference":
            return False
        name = error.choices[0]
        proposal = self.proposed.pop(name, None)
        if proposal is None or proposal != self.settings.preparation.reference.get(name):
            return False
        self.undo_steps([name], ["reference"])
        return True

    def choices(self) -> Choices:
        """What it amounts to. Raises InputError if it makes no trial yet."""
        trial = self.trial()
        groups = trial.groups if self.settings.groups is None else self.settings.groups
        made_from = (trial, groups, self.analysis, self.unticked)
        if self._chosen is None or self._chosen.made_from != made_from:
            self._chosen = _LastChoices(made_from, choices_for(*made_from))
        return self._chosen.choices

    def has_file_of(self, other: "Draft | None") -> bool:
        return other is not None and self.name == other.name and self.data == other.data

    def is_same_as(self, other: "Draft") -> bool:
        """Whether the files and every choice are the same."""
        return (
            self.has_file_of(other)
            and self.people == other.people
            and self.settings == other.settings
            and self.analysis == other.analysis
            and self.unticked == other.unticked
        )

    def amounts_to(self, other: "Draft | None") -> bool:
        """Whether both give the same work, as after a change that was undone."""
        if other is None or not self.has_file_of(other) or self.people != other.people:
            return False
        if self.is_same_as(other):
            return True
        if self.absent_roles():
            return False
        try:
            return self.choices().settings == other.choices().settings
        except InputError:
            return False

    def describes_people_of(self, other: "Draft") -> bool:
        """Whether this is a participants' file: the other's ids, each once, and not its outcome."""
        columns = {fold(name): cells for name, cells in self.table.columns.items()}
        roles = other.settings.roles
        if fold(roles.id) not in columns:
            return False
        if fold(roles.outcome) in columns or fold(roles.treatment) in columns:
            return False
        if why_wide(self.table) is not None:  # it has a row a participant too, but holds outcomes
            return False
        n_ids = len(np.unique(columns[fold(roles.id)].values))
        return n_ids == len(self.table) and len(self.table) < len(other.table)

    def with_settings(self, saved: Settings) -> "Draft":
        """A new draft on the same files. Raises InputError if the settings do not fit them."""
        return draft_from_settings(self.name, self.data, saved, self.example, self.people)


@dataclass
class UnreadFile:
    """An upload that could not be read. A reading option may still open it."""

    name: str
    data: bytes
    reading: Reading
    error: InputError
    serial: int = field(default_factory=lambda: next(_serial))


def draft_from_guesses(name: str, data: bytes, table: Table, reading: Reading) -> Draft:
    is_known = valentine.recognises(table)
    if is_known:
        settings = valentine.settings_for(table)
    else:
        guesses: dict[str, Any] = {"id": "", "outcome": "", "treatment": ""} | guess_roles(table)
        settings = TrialSettings(roles=Roles(**guesses))
    draft = Draft(name, data, table, replace(settings, reading=reading), roles_confirmed=is_known)
    draft.propose_references(table.columns)
    return draft


def draft_from_settings(
    name: str,
    data: bytes,
    saved: Settings,
    example: str | None = None,
    people: Upload | None = None,
) -> Draft:
    """Raises InputError if the settings do not fit the files."""
    roles = saved.trial.roles
    needed = [roles.id, roles.outcome, roles.treatment]
    table = load_table(data, saved.trial.reading, needed=needed, rules=saved.trial.rules)
    if people is not None:
        table = _joined(table, people, saved.trial)
    # Only an example is synthetic, whatever a settings file says.
    trial = build_trial(table, replace(saved.trial, synthetic=example is not None))
    for entry in named_terms(trial.groups, saved.analysis):
        parse_terms(trial, [entry])  # which refuses one that the trial does not have
    return Draft(
        name,
        data,
        table,
        trial.settings,
        saved.analysis,
        example,
        roles_confirmed=True,
        doubts_seen=frozenset(),
        people=people,
    )


def _joined(table: Table, people: Upload, settings: TrialSettings) -> Table:
    id_column = settings.roles.id
    return join_people(table, load_people(people.data, settings.reading, id_column), id_column)
