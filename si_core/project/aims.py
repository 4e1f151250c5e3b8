"""A protocol's aims: which planned analyses their user has named, and as what."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from si_core.errors import InputError
from si_core.notes import listing

LONGEST_NAME = 120


@dataclass(frozen=True)
class AimMark:
    """A name for a planned analysis: as an aim, or as a sensitivity analysis of one."""

    name: str
    analysis: Hashable  # the `identity` of its entry in the log, which outlasts a renumbering
    sensitivity_of: str = ""

    @property
    def is_aim(self) -> bool:
        return not self.sensitivity_of


@dataclass(eq=False)
class AimMarks:
    """The marks that stand, and those that once did, since a report must own up to a change."""

    current: list[AimMark] = field(default_factory=list)
    former: list[AimMark] = field(default_factory=list)  # replaced or removed
    holm: bool = False  # whether the aims' p-values are to be adjusted together

    def in_order(self) -> list[AimMark]:
        """Each aim, followed by its sensitivity analyses."""
        ordered = []
        for mark in self.current:
            if mark.is_aim:
                ordered += [mark, *self.sensitivity_analyses(mark.name)]
        return ordered

    def sensitivity_analyses(self, aim: str) -> list[AimMark]:
        return [mark for mark in self.current if mark.sensitivity_of == aim]

    def find(self, name: str) -> AimMark | None:
        """Names that differ only in case are one name."""
        for mark in self.current:
            if mark.name.casefold() == name.casefold():
                return mark
        return None

    def check(self, name: str | None, sensitivity_of: str | None) -> None:
        """Refuse what `add` would refuse, so that no result is seen for nothing."""
        self._new(None, name, sensitivity_of)

    def add(self, analysis: Hashable, name: str | None, sensitivity_of: str | None) -> AimMark:
        """A name that is in use moves to this analysis, and keeps its place."""
        mark = self._new(analysis, name, sensitivity_of)
        replaced = self.find(mark.name)
        if replaced is None:
            self.current.append(mark)
        else:
            self.current[self.current.index(replaced)] = mark
            self._remember(replaced)
        self.former = [former for former in self.former if former != mark]
        return mark

    def remove(self, name: str) -> None:
        """An aim's sensitivity analyses lose their marks with it."""
        mark = self._named(name)
        for removed in (mark, *self.sensitivity_analyses(mark.name)):
            self.current.remove(removed)
            self._remember(removed)

    def rename(self, name: str, new_name: str) -> None:
        mark = self._named(name)
        new_name = as_name("The new name", new_name)
        if self.find(new_name) not in (None, mark):
            raise InputError(f"Another analysis is called “{new_name}”: choose another name.")

        def renamed(other: AimMark) -> AimMark:
            if other.name == mark.name:
                return replace(other, name=new_name)
            if other.sensitivity_of == mark.name:
                return replace(other, sensitivity_of=new_name)
            return other

        self.current = [renamed(other) for other in self.current]
        self.former = [renamed(other) for other in self.former]

    def absorb(self, other: "AimMarks") -> None:
        """Take in a saved project's marks. Where a name is in both, the saved one stands."""
        for mark in other.former:
            self._remember(mark)
        for mark in other.in_order():
            if not mark.is_aim and self.sensitivity_analyses(mark.name):
                self.remove(mark.name)
            self.add(mark.analysis, mark.name, mark.sensitivity_of or None)
        self.former = [mark for mark in self.former if mark not in self.current]
        self.holm = self.holm or other.holm

    def _remember(self, mark: AimMark) -> None:
        if mark not in self.former:
            self.former.append(mark)

    def _named(self, name: str) -> AimMark:
        name = as_name("A name", name)
        mark = self.find(name)
        if mark is None:
            raise InputError(f"No analysis is called “{name}”. {self._aims_so_far()}")
        return mark

    def _new(self, analysis: Hashable, name: str | None, sensitivity_of: str | None) -> AimMark:
        if name is not None:
            name = as_name("name", name)
            in_use = self.find(name)
            if in_use is not None:
                name = in_use.name
        if sensitivity_of is None:
            if name is None:
                raise InputError(
                    "Give the analysis a name, or say which aim it is a sensitivity analysis of."
                )
            return AimMark(name, analysis)

        aim = self._named(as_name("sensitivity_of", sensitivity_of))
        if not aim.is_aim:
            raise InputError(
                f"“{aim.name}” is itself a sensitivity analysis: name its aim, "
                f"“{aim.sensitivity_of}”, instead."
            )
        if name == aim.name:
            raise InputError(f"A sensitivity analysis of “{name}” needs a name of its own.")
        if name is not None and self.sensitivity_analyses(name):
            raise InputError(
                f"“{name}” has sensitivity analyses of its own, so it cannot become one: remove "
                "those first."
            )
        return AimMark(name or self._spare_name(analysis, aim.name), analysis, aim.name)

    def _spare_name(self, analysis: Hashable, aim: str) -> str:
        """Marking one analysis twice, as when a notebook's cell is run again, adds nothing."""
        for mark in self.sensitivity_analyses(aim):
            if mark.analysis == analysis:
                return mark.name
        used = {mark.name.casefold() for mark in (*self.current, *self.former)}
        number = 1
        while f"sensitivity analysis {number}" in used:
            number += 1
        return f"Sensitivity analysis {number}"

    def _aims_so_far(self) -> str:
        names = [f"“{mark.name}”" for mark in self.current if mark.is_aim]
        if not names:
            return "The project has no aim yet."
        return f"The project's aims: {listing(names, 12)}."


def as_name(what: str, given: object) -> str:
    """On one line, with single spaces."""
    if not isinstance(given, str) or not given.strip():
        raise InputError(f"{what} must be some text, such as 'Aim 1', not {given!r}.")
    name = " ".join(given.split())
    if not name.isprintable() or len(name) > LONGEST_NAME:
        raise InputError(f"{what} must be at most {LONGEST_NAME} printable characters.")
    return name
