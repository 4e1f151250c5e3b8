"""What a visitor has chosen for one file. The other pages see none of it until it is adopted."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from si_core.design.sets import set_terms
from si_core.design.terms import parse_terms
from si_core.errors import InputError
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
from si_core.trial.wording import AmbiguityError, fold
from si_core.ui.uploads import Upload

_serial = count()


@dataclass(eq=False)
class Draft:
    """One file, and the settings that are taking shape for it."""

    name: str
    data: bytes
    table: Table  # with the participants' file joined
    settings: TrialSettings  # a role that is not chosen yet is ""
    analysis: AnalysisSettings = field(default_factory=lambda: AnalysisSettings(people_differ=True))
    example: str | None = None
    roles_confirmed: bool = False
    probability_kind: str | None = None  # chosen before its number or column is
    measured_before: frozenset[str] = frozenset()  # the columns that the user vouches for
    serial: int = field(default_factory=lambda: next(_serial))
    people: Upload | None = None
    people_problem: str | None = None  # why the last participants' file is not joined
    proposed: dict[str, str] = field(default_factory=dict)  # references that the file suggested
    _built: tuple[Table, TrialSettings, Trial] | None = None

    def change(self, part: str, **changes: Any) -> None:
        """Change the "roles" or the "preparation"."""
        changed = replace(getattr(self.settings, part), **changes)
        self.settings = replace(self.settings, **{part: changed})

    def plan(self, **changes: Any) -> None:
        self.analysis = replace(self.analysis, **changes)

    def reread(self, reading: Reading) -> None:
        table = load_table(self.data, reading)
        if list(table.columns) != list(without_people(self.table).columns):  # so start afresh
            fresh = guessed(self.name, self.data, table, reading)
            vars(self).update(vars(fresh), people=self.people)
        self.table, self.settings = table, replace(self.settings, reading=reading)
        self.measured_before = frozenset()
        self.join(self.people)

    def join(self, people: Upload | None) -> None:
        """Join a participants' file, or none. If it does not fit, the table stays as it is."""
        table, settings = without_people(self.table), self.settings
        try:
            table = _joined(table, people, settings) if people else table
        except InputError as error:
            self.people_problem = f"{people and people.name} was not joined. {error}"
            return
        added = [name for name in table.joined if name not in self.table.columns]
        gone = self.table.columns.keys() - table.columns.keys()
        self.table, self.people, self.people_problem = table, people, None
        self.settings = replace(settings, people=table.joined)
        self.release(gone)
        self.propose_references(added)

    def forget(self, names: Collection[str | None], steps: Iterable[str]) -> None:
        """Undo these steps of the preparation for these columns."""
        kept = {}
        for step in steps:
            given = getattr(self.settings.preparation, step)
            left = [name for name in given if name not in names]
            kept[step] = {name: given[name] for name in left} if isinstance(given, dict) else left
        self.change("preparation", **kept)

    def release(self, names: Collection[str | None], steps: Iterable[str] = PURPOSES) -> None:
        """`forget` columns that are no longer moderators. None of them stays the phase."""
        self.forget(names, steps)
        if (groups := self.settings.groups) and groups.phase and groups.phase in names:
            self.settings = replace(self.settings, groups=replace(groups, phase=None))

    def propose_references(self, names: Iterable[str]) -> None:
        """Where the file declares an order of levels, its first is the natural reference."""
        for name in names:
            cells = self.table.columns[name]
            present = {fold(word): word for word in cells.words}
            first = next((present[key] for key in cells.order if key in present), None)
            if first and first != cells.words[0] and not cells.strays:
                self.proposed[name] = first
                reference = self.settings.preparation.reference
                self.change("preparation", reference={name: first} | reference)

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
        """The trial so far. Of the groups only the phase shapes it, so the rest are left out."""
        settings = self.settings
        if settings.groups is not None:
            settings = replace(settings, groups=Groups(phase=settings.groups.phase))
        if self._built is None or self._built[:2] != (self.table, settings):
            try:
                self._built = self.table, settings, build_trial(self.table, settings)
            except AmbiguityError as question:
                # A proposal gives way once a filter or a code has taken its level.
                name = question.choices[0] if question.topic == "reference" else ""
                if self.proposed.pop(name, None) != settings.preparation.reference.get(name, ""):
                    raise
                self.forget([name], ["reference"])
                return self.trial()
        return self._built[2]

    def describes_people_of(self, other: "Draft") -> bool:
        """Whether this is a participants' file: the other's ids, each once, and not its outcome."""
        own, roles = {fold(name): c for name, c in self.table.columns.items()}, other.settings.roles
        ids = own.get(fold(roles.id))
        return (
            ids is not None
            and not own.keys() & {fold(roles.outcome), fold(roles.treatment)}
            and len(np.unique(ids.values)) == len(self.table) < len(other.table)
        )

    def with_settings(self, saved: Settings) -> "Draft":
        """A new draft on the same file. Raises InputError if the settings do not fit it."""
        return settled(self.name, self.data, saved, self.example, self.people)


@dataclass
class Unread:
    """An upload that could not be read. A reading option may still open it."""

    name: str
    data: bytes
    reading: Reading
    error: InputError
    serial: int = field(default_factory=lambda: next(_serial))


def guessed(name: str, data: bytes, table: Table, reading: Reading) -> Draft:
    if known := valentine.recognises(table):
        settings = valentine.settings_for(table)
    else:
        guesses: dict[str, Any] = {"id": "", "outcome": "", "treatment": ""} | guess_roles(table)
        settings = TrialSettings(roles=Roles(**guesses))
    draft = Draft(name, data, table, replace(settings, reading=reading), roles_confirmed=known)
    draft.propose_references(table.columns)
    return draft


def _joined(table: Table, people: Upload, settings: TrialSettings) -> Table:
    id = settings.roles.id
    return join_people(table, load_people(people.data, settings.reading, id), id)


def settled(
    name: str, data: bytes, saved: Settings, example: str | None, people: Upload | None = None
) -> Draft:
    roles = saved.trial.roles
    needed, rules = [roles.id, roles.outcome, roles.treatment], saved.trial.rules
    table = load_table(data, saved.trial.reading, needed=needed, rules=rules)
    table = _joined(table, people, saved.trial) if people else table
    # Only an example is synthetic, whatever a settings file says.
    trial = build_trial(table, replace(saved.trial, synthetic=example is not None))
    set_terms(trial, "extended")
    planned = saved.analysis
    parse_terms(trial, [*planned.listed, *planned.always, *(planned.controls or ())])
    return Draft(
        name, data, table, trial.settings, planned, example, roles_confirmed=True, people=people
    )
