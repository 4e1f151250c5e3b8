"""Every variable that a trial offers: the table's own, and those derived from them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from si_core.arrays import Flags, Floats
from si_core.errors import InputError
from si_core.notes import Note, NoteKind, counted
from si_core.settings.trial import Preparation, Roles
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.preparation.columns import PURPOSES, log_name, take_log
from si_core.trial.preparation.history import Timeline
from si_core.trial.preparation.roles import refusal, why_not_numbers
from si_core.trial.recipes import Recipe
from si_core.trial.wording import find_column, fold


@dataclass
class Variables:
    """Columns over all the table's rows, with the words that describe the derived ones."""

    cells: dict[str, Cells]
    refused: dict[str, str]
    labels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    logged: dict[str, str] = field(default_factory=dict)  # a column -> its logarithm
    clocks: list[str] = field(default_factory=list)  # time, and what is derived from it
    sources: dict[str, tuple[str, ...]] = field(default_factory=dict)  # derived -> made from these
    originals: dict[str, Cells] = field(default_factory=dict)  # before a log or a filling
    unlogged: dict[str, Cells] = field(default_factory=dict)  # filled, but before the log
    recipes: dict[str, Recipe] = field(default_factory=dict)  # of those that any step has made
    delivered: Floats | None = None  # each row's treatment, if a variable is made from it

    def recipe(self, name: str) -> Recipe:
        return self.recipes.get(name, Recipe(name))

    thirds: str | None = None  # the column of the study's thirds, once it has been added

    def free_name(self, name: str, others: Iterable[str] = ()) -> str:
        taken = set(map(fold, [*self.cells, *self.refused, *others]))
        while fold(name) in taken:
            name += "_derived"
        return name

    def add(
        self, name: str, values: Floats, label: str, meaning: str, *sources: str, recipe: Recipe
    ) -> str:
        name = self.free_name(name)
        self.recipes[name] = recipe
        self.cells[name], self.labels[name] = Cells("number", values), label
        self.sources[name] = sources
        brief = f"{name} is {meaning}"
        self.notes.append(Note(f"{brief}.", kind=NoteKind.DERIVED, columns=[name], brief=brief))
        return name

    def add_history(
        self,
        timeline: Timeline,
        roles: Roles,
        preparation: Preparation,
        treatment: Floats,
        outcome: Floats,
        arm: str = "",
    ) -> None:
        """`arm` names the treated one, where there are others."""
        only = f" (only {arm} counts)" if arm else ""
        if preparation.previous_treatment or preparation.recent_treatments:
            self.delivered = treatment
        if preparation.previous_treatment:
            self.add(
                "previous_treatment",
                timeline.previous(treatment, at_start=0),
                "treatment at the previous decision point",
                f"the treatment at the participant's previous decision point{only}, and 0 at "
                "their first",
                recipe=Recipe(roles.treatment).then("previous", at_first=0),
            )
        if preparation.previous_outcome:
            recipe = Recipe(roles.outcome)
            if roles.outcome in preparation.per_person:
                recipe = recipe.then("per_person")
            if roles.outcome in preparation.log:
                recipe = recipe.then("log", add=preparation.log[roles.outcome])
            self.add(
                "previous_outcome",
                timeline.previous(outcome, at_start=np.nan),
                "outcome at the previous decision point",
                "the outcome at the participant's previous decision point, missing at their first",
                recipe=recipe.then("previous", at_first=None),
            )
        window = preparation.recent_treatments
        if window:
            name = self.add(
                "recent_treatments",
                timeline.recent_sum(treatment, window),
                "recent treatments",
                f"the number of treatments over the previous {counted(window, 'decision point')}"
                + only,
                recipe=Recipe(roles.treatment).then("sum_previous", rows=window),
            )
            self.units[name] = "treatment"

    def fill(self, name: str, timeline: Timeline, kept: Flags) -> None:
        before = self.cells[name]
        self.originals[name] = before
        values = timeline.carried_forward(before.values)
        filled = np.isnan(before.values) & ~np.isnan(values)
        self.cells[name] = replace(before, values=values)
        self.add(
            f"{name}_filled",
            filled.astype(float),
            f"{name} filled in",
            f"1 on the {counted(int(filled[kept].sum()), 'row')} where a gap in {name} "
            "took the participant's last known value",
            name,
            recipe=self.recipe(name).then("is_filled"),
        )
        self.recipes[name] = self.recipe(name).then("fill")

    def for_weights(self, name: str) -> tuple[str, Floats]:
        """The variable that `name` means, following it into its log, and its values."""
        name = find_column(name, [*self.cells, *self.refused], PURPOSES["weight_missing"])
        name = self.logged.get(name, name)
        if name not in self.cells:
            raise InputError(f"{name} cannot explain missing outcomes: {self.refused[name]}.")
        return name, self.cells[name].values

    def take_log(self, name: str, offset: float, table: Table, kept: Flags, stays: bool) -> None:
        """The log replaces the column, unless that `stays` for another purpose."""
        cells = self.cells[name].numbered()
        self.unlogged[name] = cells
        self.originals.setdefault(name, cells)
        if cells.kind == "date":
            raise InputError(f"{name} has no logarithm: it holds dates.")
        if cells.kind == "text":
            raise refusal(f"{name} has no logarithm", why_not_numbers(table, cells, name))
        values = take_log(table, name, cells.values, offset, kept)
        words = log_name(name, offset)
        recipe = self.recipe(name).then("log", add=offset)
        self.logged[name] = self.add(f"log_{name}", values, words, words, name, recipe=recipe)
        if not stays:
            del self.cells[name]
            self.refused[name] = f"its logarithm replaces it: use {self.logged[name]}"
