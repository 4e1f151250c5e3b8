"""The settings of an analysis that the protocol named."""

from dataclasses import dataclass

from si_core.settings.analysis import RANGES, SETS, Keywords, as_names, as_number, one_of

SCALES = ("difference", "ratio")


@dataclass(frozen=True, kw_only=True)
class PlannedSettings(Keywords):
    """The arguments of `estimate`. It unpacks as they do: `estimate(trial, **planned.settings)`."""

    moderators: str | tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    level: float = 0.95
    scale: str = "difference"

    def __post_init__(self) -> None:
        tidy = vars(self)
        if not (isinstance(self.moderators, str) and self.moderators in SETS):
            given = () if self.moderators is None else self.moderators
            tidy["moderators"] = as_names("moderators", given)
        tidy["controls"] = as_names("controls", () if self.controls is None else self.controls)
        tidy["level"] = as_number("level", self.level, *RANGES["level"])
        one_of("scale", self.scale, SCALES)

    @property
    def ratio(self) -> bool:
        return self.scale == "ratio"
