"""What a project file holds. All that version 2 added has a default, so version 1 fits too."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    Field,
    JsonValue,
    StrictBool,
    ValidationError,
)

from si_core.errors import InputError
from si_core.settings.file import Source, read_versioned

FORMAT, VERSION = "mrt-explorer-project", 2

Json = dict[str, JsonValue]
Count = Annotated[int, Field(ge=1, strict=True)]
Position = Annotated[int, Field(ge=0, strict=True)]  # in one of the file's own lists


def _in_any_time_zone(when: datetime) -> datetime:
    """A change of zone would overflow at the calendar's ends."""
    if not 1000 <= when.year < 9000:
        raise ValueError("the year is out of range")
    return when


Time = Annotated[AwareDatetime, AfterValidator(_in_any_time_zone)]


class _Saved(BaseModel, extra="forbid"):
    pass


class SavedLearner(_Saved):
    """One of the user's own. It takes the place of the learner that the settings name."""

    description: str
    key: str


class SavedLock(_Saved):
    file: Json  # as a lock file
    why_exploratory: str
    dropped: StrictBool = False
    when: Time | None = None
    from_lock_file: StrictBool = False
    own_learner: SavedLearner | None = None


class SavedQuestion(_Saved):
    kind: str
    keywords: Json


class SavedEntry(_Saved):
    when: Time
    settings: Json  # as a settings file, whose "trial" may be a position in `preparations`
    planned: Json | None  # these take the place of the settings' analysis
    confirmed: SavedLock | None
    terms: Position | tuple[str, ...]  # in `term_lists`, or the names themselves
    findings: dict[str, Literal["+", "-"]]
    primary: StrictBool
    checks: dict[str, dict[str, Count]]
    questions: list[SavedQuestion]
    further_methods: list[str] = []
    own_learner: SavedLearner | None = None


class SavedMark(_Saved):
    name: str
    analysis: Count  # its number in the log
    sensitivity_of: str = ""


class SavedProject(_Saved):
    format: str = FORMAT
    version: int = VERSION
    data_hash: str
    source: str
    people: str
    inherited: str
    looking_around: StrictBool = False
    settings: Json  # those to go on with
    # What many entries share is written once.
    preparations: list[Json] = []
    term_lists: list[tuple[str, ...]] = []
    log: list[SavedEntry]
    locks: list[SavedLock]
    aims: list[SavedMark] = []  # each aim, followed by its sensitivity analyses
    former_aims: list[SavedMark] = []  # marks that were replaced or removed
    holm: StrictBool = False


def read_saved_project(source: Source) -> SavedProject:
    try:
        return SavedProject.model_validate(read_versioned(source, FORMAT, VERSION))
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise damaged(f"its {place} is missing or of the wrong kind") from None


def damaged(fault: str) -> InputError:
    return InputError(f"The project file is damaged: {fault.rstrip('.')}.")
